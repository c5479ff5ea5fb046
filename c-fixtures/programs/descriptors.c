#include <dlfcn.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "dl-calls.h"
#include "progress.h"

enum { ROUNDS = 1000, DESCRIPTORS = 1024 };

static long open_descriptors(void) {
  long count = 0;
  int descriptor;
  for (descriptor = 0; descriptor < DESCRIPTORS; descriptor++) count += fcntl(descriptor, F_GETFD) != -1;
  return count;
}

static int open_and_close(void) {
  void *top = dlopen(PROBE_LIBRARY("top"), RTLD_NOW | RTLD_LOCAL);
  void *again = dlopen("./" PROBE_LIBRARY("top"), RTLD_NOW | RTLD_LOCAL);
  if (top) dlclose(top);
  if (again) dlclose(again);
  return top != NULL;
}

void probe_run(const char *variant) {
  long before;
  int round, first, differing = 0;
  if (strcmp(variant, "closed-input") == 0) close(0);
  /* A loader may hold one descriptor for each object that stays loaded, so the count starts after a first round. */
  first = open_and_close();
  probe_report(first ? "handle" : "null");
  before = open_descriptors();
  for (round = 0; round < ROUNDS; round++) {
    differing += open_and_close() != first;
    probe_progress(round);
  }
  probe_report_number(open_descriptors() - before);
  probe_report_check(differing == 0, "%d", differing);
  probe_open(PROBE_LIBRARY("low"), RTLD_NOW | RTLD_LOCAL);
}
