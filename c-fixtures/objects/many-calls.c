/* A thousand functions; or, with CALLER, one that calls each of them through the PLT. */
#include "repeat.h"

#define THOUSAND(each)                                                                                                 \
  HUNDRED(each, 10)                                                                                                    \
  HUNDRED(each, 11)                                                                                                    \
  HUNDRED(each, 12)                                                                                                    \
  HUNDRED(each, 13)                                                                                                    \
  HUNDRED(each, 14) HUNDRED(each, 15) HUNDRED(each, 16) HUNDRED(each, 17) HUNDRED(each, 18) HUNDRED(each, 19)

#ifdef CALLER
#define DECLARE(n) int function_##n(void);
#define CALL(n) wrong += function_##n() != n;
THOUSAND(DECLARE)

int count_wrong_calls(void) {
  int wrong = 0;
  THOUSAND(CALL)
  return wrong;
}
#else
#define DEFINE(n)                                                                                                      \
  int function_##n(void) { return n; }
THOUSAND(DEFINE)
#endif
