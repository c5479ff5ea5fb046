/* Symbols of known size, for asking which one an address belongs to. */
char data_first[64] = "first", data_second[64] = "second", data_zeroed[8192];

#ifdef LARGE_TLS
/* It takes no room in the object, so PT_TLS ends beyond the last PT_LOAD. */
__thread char data_tls_zeroed[1 << 16];
#endif

static volatile int work;

int function_first(void) { return work++, work++, work++, work++, 1; }

static int unexported(void) { return work--, work--, work--, work--, 0; }

int function_second(void) { return work += 2, work += 3, work += 4, work += 5, 2; }

int (*volatile unexported_pointer)(void) = unexported;
