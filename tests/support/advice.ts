/** The line of TOML that a message tells the user to put in the config file. */
export function settingAdvisedIn(message) {
  const [, setting] = /\b[Ss]et (\S+ = \S+) in the config file/.exec(message) ?? [];
  if (!setting) throw new Error(`No setting is advised in: ${message}`);
  return setting;
}
