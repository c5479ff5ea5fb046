/* Looks names up through a special handle, whose meaning depends on which object asks. */
#include <dlfcn.h>
#include <string.h>

/* Each call comes back here, so it cannot become a jump that would make the caller seem to be asking. */
static const char *result_of(void *address) {
  const char *(*function)(void);
  memcpy(&function, &address, sizeof function);
  return address ? function() : "nothing";
}

const char *ask_for(const char *name) { return result_of(dlsym(HANDLE, name)); }

const char *ask_for_f(void) { return result_of(dlsym(HANDLE, "f")); }

const char *ask_for_data(const char *name) {
  const char *address = dlsym(HANDLE, name);
  return address ? address : "nothing";
}

const char *message_after_miss(void) {
  dlerror();
  return dlsym(HANDLE, "absent") ? "found" : dlerror() ? "a message" : "no message";
}

#ifdef WITH_VERSIONS
const char *ask_for_version(const char *version) { return result_of(dlvsym(HANDLE, "versioned", version)); }
#endif

#ifdef WRAPS
/* As an interposer does, it adds its own mark to what the next definition gives. */
const char *f(void) {
  static char marked[100];
  return strncat(strcpy(marked, WRAPS " "), result_of(dlsym(HANDLE, "f")), 80);
}
#endif
