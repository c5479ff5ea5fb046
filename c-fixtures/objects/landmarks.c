/* Symbols of known size, for asking which one an address belongs to. */
char data_first[64] = "first", data_second[64] = "second", data_zeroed[8192];

static volatile int work;

int function_first(void) { return work++, work++, work++, work++, 1; }

static int unexported(void) { return work--, work--, work--, work--, 0; }

int function_second(void) { return work += 2, work += 3, work += 4, work += 5, 2; }

int (*volatile unexported_pointer)(void) = unexported;
