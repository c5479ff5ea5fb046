#include <stdio.h>

const char *format_number(void) {
  static char digits[16];
  static volatile int number = 42;
  sprintf(digits, "%d", number);
  return digits;
}
