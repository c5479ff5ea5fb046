/* Two versions of one function; or, with CALLS_OLD or CALLS_NEW, a caller of one of them. */
#if defined(CALLS_OLD) || defined(CALLS_NEW)
const char *versioned(void);
#ifdef CALLS_OLD
__asm__(".symver versioned, versioned@OLD");
#endif

const char *call_versioned(void) { return versioned(); }
#else
const char *old_version(void) { return "old"; }
const char *new_version(void) { return "new"; }

__asm__(".symver old_version, versioned@OLD");
__asm__(".symver new_version, versioned@@NEW");
#endif
