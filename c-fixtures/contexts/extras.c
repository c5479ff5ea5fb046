/* What a context adds to every object. It exports nothing, and traps if the loader has got it wrong. */
#ifdef WITH_THREAD_LOCALS
static __thread volatile int initialised = 7, zeroed;
#else
static volatile int initialised = 7, zeroed;
#endif
static int *volatile nowhere;

__attribute__((constructor)) static void construct(void) {
  if (initialised != 7 || zeroed != 0) *nowhere = 1;
  initialised = 8, zeroed = 1;
}

#ifndef WITH_THREAD_LOCALS
__attribute__((destructor)) static void destroy(void) {
  if (initialised != 8) *nowhere = 1;
  initialised = 9;
}
#endif
