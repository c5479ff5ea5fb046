/* Leaves the same junk on the stack every time, so that a loader which reads a variable before it has set it goes
   wrong alike in a probe and in a reproducer. */
static void fill_stack(void) {
  volatile char junk[2048];
  unsigned index;
  for (index = 0; index < sizeof junk; index++) junk[index] = 0x5a;
}

/* Through a pointer, it cannot be inlined. */
static void (*volatile soil_stack)(void) = fill_stack;
