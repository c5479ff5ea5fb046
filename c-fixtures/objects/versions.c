/* Two versions of one function; or, with USES_VERSION, a caller of one of them. */
#ifdef USES_VERSION
const char *versioned(void);
__asm__(".symver versioned, versioned@" USES_VERSION);

const char *call_versioned(void) { return versioned(); }
#else
const char *old_version(void) { return "old"; }
const char *new_version(void) { return "new"; }

__asm__(".symver old_version, versioned@OLD");
__asm__(".symver new_version, versioned@@NEW");
#endif
