/* The probe has no other call to strrchr, so a program that binds lazily binds it here. */
#include <string.h>

const char *find_last_word(void) {
  static const char *volatile words = "the last word";
  return strrchr(words, ' ') + 1;
}
