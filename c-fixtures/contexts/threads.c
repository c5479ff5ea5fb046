/* What other threads do while a case runs. They touch only objects that the case has nothing to do with. */
#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>

#include "probe.h"

#define MODE (RTLD_NOW | RTLD_LOCAL)

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_t thread;
static unsigned rounds;
static int must_stop;
static const char *verdict = "done";

static unsigned locked_read(const unsigned *count) {
  unsigned value;
  pthread_mutex_lock(&lock);
  value = *count;
  pthread_mutex_unlock(&lock);
  return value;
}

static void *keep_loading(void *unused) {
  int stops = 0;
  while (!stops) {
    void *handle = dlopen(PROBE_LIBRARY("cx_other"), MODE);
    if (!handle || !dlsym(handle, "cx_other")) verdict = "the other thread's dlopen or dlsym failed";
    if (dlopen(PROBE_LIBRARY("cx_missing"), MODE)) verdict = "the other thread opened a missing file";
    if (handle && dlclose(handle) != 0) verdict = "the other thread's dlclose failed";
    pthread_mutex_lock(&lock);
    rounds++;
    stops = must_stop;
    pthread_mutex_unlock(&lock);
    /* A lock need not be fair, and the case must get its turn. */
    sched_yield();
  }
  return unused;
}

/* So that the other thread is at work, and not waiting to be scheduled, when the next step begins. */
const char *await_a_round(void) {
  unsigned before = locked_read(&rounds);
  while (locked_read(&rounds) == before) sched_yield();
  return "done";
}

const char *start_loading(void) {
  return pthread_create(&thread, NULL, keep_loading, NULL) == 0 ? "done" : "no thread";
}

const char *stop_loading(void) {
  pthread_mutex_lock(&lock);
  must_stop = 1;
  pthread_mutex_unlock(&lock);
  pthread_join(thread, NULL);
  return verdict;
}

#ifdef WITH_CANCELLATION
/* dlopen and dlclose may act on the cancellation or not. Either way the loader must be left usable. */
static void *load_while_cancelled(void *path) {
  void *handle;
  int state;
  pthread_cancel(pthread_self());
  handle = dlopen(path, MODE);
  if (handle) dlclose(handle);
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
  return NULL;
}

const char *load_in_cancelled_threads(void) {
  static char paths[][32] = {PROBE_LIBRARY("cx_other"), PROBE_LIBRARY("cx_missing")};
  unsigned index;
  for (index = 0; index < 2; index++)
    if (pthread_create(&thread, NULL, load_while_cancelled, paths[index]) != 0 || pthread_join(thread, NULL) != 0)
      return "no thread";
  return "done";
}
#endif
