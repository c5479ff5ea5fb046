/* Whether the dl* calls leave the calling thread's signal mask, and the process's signal actions, as they were. */
#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "dl-calls.h"

#define MODE (RTLD_NOW | RTLD_LOCAL)

/* Every other one is blocked. A loader may want to catch the last two itself. */
static const int signals[] = {SIGHUP, SIGINT, SIGUSR1, SIGUSR2, SIGTERM, SIGPIPE, SIGALRM, SIGCHLD, SIGBUS, SIGSEGV};
enum { COUNT = sizeof signals / sizeof *signals, MAY_BE_BLOCKED = COUNT - 2 };

static struct sigaction actions[COUNT];

static int is_blocked(int index) { return index < MAY_BE_BLOCKED && index % 2 == 0; }

static void report_state(void) {
  struct sigaction action;
  sigset_t mask;
  int index;
  pthread_sigmask(SIG_BLOCK, NULL, &mask);
  for (index = 0; index < COUNT; index++) {
    int has_same_mask = sigismember(&mask, signals[index]) == is_blocked(index);
    sigaction(signals[index], NULL, &action);
    if (has_same_mask && action.sa_handler == actions[index].sa_handler) continue;
    probe_report_check(0, "another %s for signal %d", has_same_mask ? "action" : "mask", signals[index]);
    return;
  }
  probe_report("yes");
}

static void *idle(void *unused) {
  for (;;) pause();
  return unused;
}

void probe_run(const char *variant) {
  pthread_t thread;
  sigset_t mask;
  void *plugin;
  int index;
  (void)variant;
  /* A loader blocks signals where it must reach other threads, as for new TLS. */
  if (pthread_create(&thread, NULL, idle, NULL) != 0) probe_lacks("threads");
  sigemptyset(&mask);
  for (index = 0; index < COUNT; index++) {
    if (is_blocked(index)) sigaddset(&mask, signals[index]);
    sigaction(signals[index], NULL, &actions[index]);
  }
  pthread_sigmask(SIG_SETMASK, &mask, NULL);
  plugin = probe_open(PROBE_LIBRARY("plugin"), MODE);
  report_state();
  dlopen(PROBE_LIBRARY("absent"), MODE);
  report_state();
  dlsym(plugin, "data_tls");
  report_state();
  dlclose(plugin);
  report_state();
}
