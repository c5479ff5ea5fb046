/* One of each sort of thing that an object file can hold. Each function tells what it finds. */
enum { LARGE = 200000 };

char initialised_text[] = "initialised";
const char constant_text[] = "constant";
char tentative_text[16];

static volatile unsigned char small_zeroed[100], large_zeroed[LARGE];
static volatile unsigned char large_initialised[LARGE] = {1, [LARGE / 2] = 2, [LARGE - 1] = 3};

static const char *first(void) { return "first"; }
static const char *second(void) { return "second"; }

static const char *volatile words[] = {"zero", "one", "two"};
static const char *(*volatile functions[])(void) = {first, second};
static const char *const constant_words[] = {"constant zero", "constant one"};
static volatile int one = 1;

static int is_zeroed(const volatile unsigned char *bytes, long count) {
  while (count-- > 0)
    if (bytes[count]) return 0;
  return 1;
}

const char *initialised_data(void) {
  int is_whole = large_initialised[0] == 1 && large_initialised[LARGE / 2] == 2 && large_initialised[LARGE - 1] == 3;
  return is_whole ? initialised_text : "damaged";
}

const char *zeroed_data(void) {
  int was_zeroed = is_zeroed(small_zeroed, sizeof small_zeroed) && is_zeroed(large_zeroed, LARGE);
  small_zeroed[0] = large_zeroed[LARGE - 1] = 1;
  return was_zeroed && is_zeroed((unsigned char *)tentative_text, sizeof tentative_text) ? "zeroed" : "not zeroed";
}

const char *constant_data(void) { return constant_text; }
const char *pointer_to_data(void) { return words[2]; }
const char *pointer_to_function(void) { return functions[1](); }
const char *constant_pointer(void) { return constant_words[one]; }

const char *static_counter(void) {
  static int calls;
  return words[++calls % 3];
}
