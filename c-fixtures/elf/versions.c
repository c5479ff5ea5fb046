/* Data in two versions, and a function that has only an old one. */
#include "symver.h"

VERSIONED(old_data, "data_versioned@OLD") char old_data[64] = "old data";
VERSIONED(new_data, "data_versioned@@NEW") char new_data[64] = "new data";

VERSIONED(retired_version, "retired@OLD") const char *retired_version(void) { return "retired"; }
