/* A child uses its parent's handle. It tells how far it got by its exit status, so that only the parent prints. */
#include <dlfcn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "probe.h"

#define MODE (RTLD_NOW | RTLD_LOCAL)
enum { CHILD_STEPS = 4, FIRST_STATUS = 40 };

static int is(const char *seen, const char *expected) { return seen && strcmp(seen, expected) == 0; }

static int steps_done_in_child(void *plugin, char *data) {
  void *again, *provider;
  if (!is(probe_call(dlsym(plugin, "f")), "plugin:f")) return 0;
  again = dlopen(PROBE_LIBRARY("plugin"), MODE);
  if (!again || dlsym(again, "data") != data || !is(data, "marked")) return 1;
  provider = dlopen(PROBE_LIBRARY("provider"), MODE);
  if (!provider || !is(probe_call(dlsym(provider, "f")), "provider:f")) return 2;
  strcpy(data, "changed by the child");
  return dlclose(again) == 0 && dlclose(plugin) == 0 ? CHILD_STEPS : 3;
}

void probe_run(const char *variant) {
  void *plugin = probe_opened(dlopen(PROBE_LIBRARY("plugin"), MODE));
  char *data = dlsym(plugin, "data");
  void *again;
  int status = 0, step;
  pid_t child;
  (void)variant;
  if (!data) probe_set_up_failed("dlsym gave null");
  strcpy(data, "marked");
  again = dlopen(PROBE_LIBRARY("plugin"), MODE);
  if (!again || dlsym(again, "data") != data || !is(data, "marked") || dlclose(again) != 0)
    probe_set_up_failed("a second dlopen went wrong");
  again = dlopen(PROBE_LIBRARY("provider"), MODE);
  if (!again || !is(probe_call(dlsym(again, "f")), "provider:f") || dlclose(again) != 0)
    probe_set_up_failed("another object went wrong");
  if (!is(probe_call(dlsym(plugin, "f")), "plugin:f")) probe_set_up_failed("the first handle no longer works");
  child = fork();
  if (child == 0) _exit(FIRST_STATUS + steps_done_in_child(plugin, data));
  if (child < 0 || waitpid(child, &status, 0) != child) probe_lacks("fork");
  status = WIFEXITED(status) ? WEXITSTATUS(status) - FIRST_STATUS : 0;
  for (step = 1; step <= CHILD_STEPS; step++) probe_report_whether(status >= step && status <= CHILD_STEPS);
  probe_report_text(dlsym(plugin, "data"));
}
