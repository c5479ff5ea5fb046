/* Thread-local data for its caller to fill. */
static __thread char area[96] = {1, [95] = 1};

const char *thread_area(void) { return area; }
