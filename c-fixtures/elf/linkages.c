/* One definition of each binding and visibility, for data and for functions. */
#include "probe.h"

__attribute__((weak)) char data_weak[64] = "weak data";
__attribute__((visibility("protected"))) char data_protected[64] = "protected data";
__attribute__((visibility("hidden"))) char data_hidden[64] = "hidden data";
__attribute__((visibility("internal"))) const char *internal(void) { return "internal"; }

const char *original(void) { return "original"; }
const char *second_name(void) __attribute__((alias("original")));

static char *volatile stored = data_protected;

const char *own_protected_data(void) { return stored; }
