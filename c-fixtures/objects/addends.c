/* Stored addresses that lie at a distance from another object's data. */
#include <stdint.h>

enum { LARGE = 100000 };

#ifdef PROVIDER
char large[LARGE];
#else
extern char large[LARGE];

static char *volatile near_end = large + LARGE - 1;
static char *volatile just_past = large + LARGE;
static char *volatile start = large;

const char *large_addend(void) {
  return near_end - start == LARGE - 1 && just_past - start == LARGE ? "right" : "wrong";
}
#endif
