/* ZEROED bytes with no initialiser, after INITIALISED ones that have one. The file goes on with other bytes there. */
#ifndef INITIALISED
#define INITIALISED 100
#endif
#ifndef PLACE
#define PLACE
#endif

static volatile char initialised[INITIALISED] PLACE = {1, [INITIALISED - 1] = 2};
static volatile char zeroed[ZEROED];

const char *zeroed_data(void) {
  long i;
  if (initialised[0] != 1 || initialised[INITIALISED - 1] != 2) return "the initialised data is damaged";
  /* Of a very large one, each page is looked at once. */
  for (i = 0; i < ZEROED; i += i < 20000 ? 1 : 4096)
    if (zeroed[i]) return "not zeroed";
  if (zeroed[ZEROED - 1]) return "not zeroed";
  zeroed[0] = zeroed[ZEROED - 1] = 1;
  return "zeroed";
}
