/* One library of a sweep. SELF names its function, which tells whether it and the parts that it calls are whole. */
static int own = 7;
static int *volatile pointer = &own;

#ifdef CALLS
int CALLS(void);
#else
#define CALLS() 1
#endif

#ifdef ALSO_CALLS
int ALSO_CALLS(void);
#else
#define ALSO_CALLS() 1
#endif

/* A part above it, in a cycle. */
#ifdef POINTS_AT
int POINTS_AT(void);
static int (*volatile above)(void) = POINTS_AT;
#else
#define above 1
#endif

#ifdef WITH_TLS
static __thread volatile int counted[16] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16};
static __thread volatile int zeroed[700];

static int tls_is_whole(void) {
  int index;
  for (index = 0; index < 700; index++)
    if (zeroed[index] || counted[index % 16] != index % 16 + 1) return 0;
  return 1;
}
#else
#define tls_is_whole() 1
#endif

#ifdef EXPORTS_TLS
__thread int part_tls;
#endif

#ifdef WITH_ZEROES
/* Several pages beyond the file's end. */
volatile char part_zeroes[5 * 4096];
#endif

#ifdef WITH_CONSTRUCTOR
/* In the program. */
void part_event(const char *name, int change);

static volatile int is_constructed;

__attribute__((constructor)) static void construct(void) { part_event("constructor", 1), is_constructed = 1; }

__attribute__((destructor)) static void destroy(void) { part_event("destructor", -1); }
#else
#define is_constructed 1
#endif

#ifdef WITH_RESOLVER
/* A resolver may use only what is relocated already, which a pointer in data is. */
static void (*volatile tell)(const char *, int) = part_event;

static int chosen(void) { return 1; }

static int (*resolve(void))(void) {
  if (tell) tell("IFUNC resolver", 0);
  return chosen;
}

static int indirect(void) __attribute__((ifunc("resolve")));
#else
#define indirect() 1
#endif

/* Returns 0 if anything is wrong, 1 if only a constructor has yet to finish, and 2 if all is done. */
int SELF(void) {
  int first = CALLS(), second = ALSO_CALLS();
  if (!first || !second || *pointer != 7 || !above || !tls_is_whole() || !indirect()) return 0;
  return is_constructed ? 2 : 1;
}
