/** The one reason that is given for all that a lost connection leaves undecided: cases, capability checks and builds. */
export const CONNECTION_LOST = "The connection to the target was lost. Run the unresolved cases again.";
