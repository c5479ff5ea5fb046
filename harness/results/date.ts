// The date that results carry.

/** Now, to the second, unless SOURCE_DATE_EPOCH gives a time. A malformed one is ignored: it must not cost a run. */
export function dateOfRun(): string {
  const epoch = process.env.SOURCE_DATE_EPOCH ?? "";
  const date = /^\d{1,11}$/.test(epoch) ? new Date(Number(epoch) * 1000) : new Date();
  return date.toISOString().replace(/\.\d+Z$/, "Z");
}
