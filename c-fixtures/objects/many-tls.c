/* A hundred TLS variables, each with a relocation of its own. */
#include "repeat.h"

#define DEFINE(n) __thread int variable_##n;
#define ADD(n) +variable_##n

HUNDRED(DEFINE, 1)

int sum_of_variables(void) { return 0 HUNDRED(ADD, 1); }
