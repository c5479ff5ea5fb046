/* Two versions of one function. */
#include "symver.h"

VERSIONED(old_version, "versioned@OLD") const char *old_version(void) { return "old"; }

VERSIONED(new_version, "versioned@@NEW") const char *new_version(void) { return "new"; }
