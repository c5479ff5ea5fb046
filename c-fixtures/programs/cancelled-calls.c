/* A thread calls dlopen or dlclose with a cancellation pending. The call may act on it, and must leave no trace. */
#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

#include "dl-calls.h"

#define MODE (RTLD_NOW | RTLD_LOCAL)

static void *to_close;

static void *call_with_request_pending(void *path) {
  pthread_cancel(pthread_self());
  if (to_close) dlclose(to_close);
  else dlopen(path, MODE);
  pthread_testcancel();
  return NULL;
}

void probe_run(const char *variant) {
  char *path = strcmp(variant, "failure") == 0 ? PROBE_LIBRARY("bad") : PROBE_LIBRARY("user");
  pthread_t thread;
  void *result = NULL;
  if (strcmp(variant, "dlclose") == 0) to_close = probe_open(path, MODE);
  if (pthread_create(&thread, NULL, call_with_request_pending, path) != 0) probe_lacks("threads");
  pthread_join(thread, &result);
  probe_report(result == PTHREAD_CANCELED ? "cancelled" : "not cancelled");
  probe_report_text(probe_call(probe_find(probe_open(PROBE_LIBRARY("user"), MODE), "user_uses_f")));
}
