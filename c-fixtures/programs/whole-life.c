/* Opens `top`, perhaps closes it, and exits. The journal's own destructor then reports all that happened. */
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#include "probe.h"

static void report(const char *events) {
  probe_report_text(events);
  probe_finish();
}

void probe_run(const char *variant) {
  void *journal = probe_opened(dlopen(PROBE_LIBRARY("journal"), RTLD_NOW | RTLD_LOCAL));
  void *address = dlsym(journal, "journal_at_end");
  void (*journal_at_end)(void (*)(const char *));
  void *top = dlopen(PROBE_LIBRARY("top"), (strcmp(variant, "close-lazy") == 0 ? RTLD_LAZY : RTLD_NOW) | RTLD_LOCAL);
  probe_report(top ? "handle" : "null");
  if (!address) return;
  memcpy(&journal_at_end, &address, sizeof address);
  journal_at_end(report);
  if (top && strncmp(variant, "close", 5) == 0) dlclose(top);
  exit(0);
}
