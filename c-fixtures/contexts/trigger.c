void place_reached(void);

__attribute__((constructor)) static void construct(void) { place_reached(); }

__attribute__((destructor)) static void destroy(void) { place_reached(); }
