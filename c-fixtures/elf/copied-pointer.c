/* A library's data that holds a pointer, and a program that uses it. */
#ifdef LIBRARY
const char *pointers[2] = {0, "pointed at"};
#else
extern const char *pointers[2];

const char *follow_copied_pointer(void) { return pointers[1]; }
#endif
