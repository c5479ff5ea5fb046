/* Calls into a sibling from a constructor, perhaps before the loader has finished with that sibling. */
void change_and_reopen(void);

__attribute__((constructor)) static void construct(void) { change_and_reopen(); }
