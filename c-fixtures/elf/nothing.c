/* A library that exports nothing. */
typedef int nothing;
