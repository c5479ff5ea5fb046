/* Defines `special` with the linkage that the case puts in LINKAGE, and calls it from inside. */
LINKAGE const char *special(void) { return "special"; }

static const char *(*volatile pointer)(void) = special;

const char *call_special(void) { return pointer(); }
