/* Data of each sort that a loader writes to while it loads, and must leave alone afterwards. */
extern char data[];

static char own[8];
static volatile char initialised = 1, zeroed[10000];
static char *volatile own_pointer = own, *volatile foreign_pointer = data;

const char *change_all(void) {
  initialised = zeroed[0] = zeroed[sizeof zeroed - 1] = 2;
  own_pointer = foreign_pointer = 0;
  return "changed";
}

const char *what_was_reset(void) {
  if (initialised != 2) return "initialised data";
  if (zeroed[0] != 2 || zeroed[sizeof zeroed - 1] != 2) return "zeroed data";
  return own_pointer || foreign_pointer ? "a pointer" : "nothing";
}
