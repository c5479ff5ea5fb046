/* Gives the function that follows a version. Link-time optimisation in gcc keeps only the attribute. */
#if defined(__has_attribute)
#if __has_attribute(symver)
#define VERSIONED(function, name) __attribute__((symver(name)))
#endif
#endif

#ifndef VERSIONED
#define VERSIONED(function, name)                                                                                      \
  __asm__(".symver " #function ", " name);                                                                             \
  __attribute__((used))
#endif
