/* Looks `f` up through the special handles, whose meaning depends on which object asks. */
#include <dlfcn.h>
#include <string.h>

/* The call comes back here, so it cannot become a jump that would make the caller seem to be asking. */
static const char *ask(void *handle) {
  void *address = dlsym(handle, "f");
  const char *(*function)(void);
  memcpy(&function, &address, sizeof function);
  return address ? function() : "nothing";
}

const char *ask_for_f(void) { return ask(HANDLE); }

const char *message_after_miss(void) {
  dlerror();
  return dlsym(HANDLE, "absent") ? "found" : dlerror() ? "a message" : "no message";
}
