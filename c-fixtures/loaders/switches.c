/* The switch, and the lock around every call. */
#include "loader.h"

#include <pthread.h>
#include <sched.h>

static pthread_mutex_t lock = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static __thread int saved_errno, cancel_state, nesting;

/* LOADER_SWITCH holds names with commas between them. */
int is_switched_on(const char *name) {
  static const char *chosen;
  if (!chosen) chosen = getenv("LOADER_SWITCH") ? getenv("LOADER_SWITCH") : "";
  for (const char *at = chosen; (at = strstr(at, name)); at++) {
    char after = at[strlen(name)];
    if ((at == chosen || at[-1] == ',') && (after == ',' || after == '\0')) return 1;
  }
  return 0;
}

void enter(void) {
  if (nesting > 0 && fault("lock-is-not-recursive")) abort();
  if (nesting++ > 0) return;
  saved_errno = errno;
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
  pthread_mutex_lock(&lock);
}

int release_lock(void) { return pthread_mutex_unlock(&lock) == 0; }

void retake_lock(void) { pthread_mutex_lock(&lock); }

void keep_lock_if(int is_faulty) {
  if (is_faulty) pthread_mutex_lock(&lock);
}

/* About the size of a pathname or a message. */
void leak_if(int is_faulty) {
  static void *volatile block;
  if (is_faulty) block = malloc(120), (void)block;
}

/* Acts on a pending cancellation while the lock is held. */
void cancel_if(int is_faulty) {
  if (!is_faulty) return;
  pthread_setcancelstate(cancel_state, NULL);
  pthread_testcancel();
}

/* The lock belongs to a thread that the child does not have, or has under another number. */
static void in_child(void) {
  if (fault("child-of-a-constructor-stays-locked")) return;
  lock = (pthread_mutex_t)PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
  if (nesting > 0) pthread_mutex_lock(&lock);
}

__attribute__((constructor)) static void watch_forks(void) { pthread_atfork(NULL, NULL, in_child); }

/* Under these faults a call gives up the lock while its result still sits in a shared place. */
void *shared_result(void *result, const char *fault_name) {
  static void *volatile shared;
  if (!fault(fault_name)) return result;
  shared = result;
  pthread_mutex_unlock(&lock);
  sched_yield();
  pthread_mutex_lock(&lock);
  return shared;
}

static int is_fault_of(const char *function, const char *name) {
  char whole[64];
  snprintf(whole, sizeof whole, "%s-%s", function, name);
  return fault(whole);
}

void leave(const char *function) {
  note_call(function);
  if (--nesting > 0) return;
  if (!(fault("failure-keeps-the-lock") && is_error_pending())) pthread_mutex_unlock(&lock);
  if (!(fault("failure-leaves-cancellation-disabled") && is_error_pending()))
    pthread_setcancelstate(cancel_state, NULL);
  leak_if(is_fault_of(function, "leaks"));
  if (is_fault_of(function, "is-cancellation-point")) pthread_testcancel();
  errno = is_fault_of(function, "zeroes-errno") ? 0 : choice("changes-errno") ? ENOENT : saved_errno;
}
