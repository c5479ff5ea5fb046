/* Runs a trial for n = 1, 2 and so on, each in a child that starts from the same state, until one meets no nth request.
   The first that goes wrong is run again in the probe itself, so that its crash or its hang is the probe's own. */
#include <dlfcn.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "probe.h"

/* What a trial tells the sweep. */
static struct trial {
  int has_struck;
  /* The property that does not hold, counted from 1, and what came instead. */
  int broken;
  char when[160], complaint[200];
} *trial;

/* The program defines it. With n = 0 it meets no request. It checks the properties up to `last`. */
static void run_trial(int pass, long n, int last);

static inline int complain(int property, const char *what) {
  if (!trial->broken) trial->broken = property, sprintf(trial->complaint, "%.190s", what);
  return 0;
}

/* Such as "3rd mmap". It counts the requests of each name as they come. */
static inline const char *count_request(const char *name) {
  static struct {
    const char *name;
    long count;
  } counts[32], *each;
  static char text[64];
  long count;
  for (each = counts; each->name && strcmp(each->name, name) != 0;) each++;
  each->name = name;
  count = ++each->count;
  sprintf(text, "%ld%s %s", count, count / 10 % 10 == 1 || count % 10 > 3 ? "th" : &"th\0st\0nd\0rd"[count % 10 * 3],
          name);
  return text;
}

enum fate { SOUND, WRONG, SLOW };

static int patience_in_ms = 1000;

static enum fate try_in_child(int pass, long n, int last) {
  struct pollfd end = {0, POLLIN, 0};
  int ends[2], status = 0, is_slow;
  pid_t child;
  memset(trial, 0, sizeof *trial);
  probe_heartbeat();
  if (pipe(ends) != 0 || (child = fork()) < 0) {
    probe_lacks("fork");
    return WRONG;
  }
  if (child == 0) {
    run_trial(pass, n, last);
    _exit(write(ends[1], "", 1) != 1);
  }
  close(ends[1]);
  end.fd = ends[0];
  if ((is_slow = poll(&end, 1, patience_in_ms) == 0)) kill(child, SIGKILL);
  waitpid(child, &status, 0);
  close(ends[0]);
  if (is_slow) return SLOW;
  if (status != 0 || !(end.revents & POLLIN)) complain(-1, "the end of the process, though not every time");
  return trial->broken ? WRONG : SOUND;
}

/* Only the probe's time limit can tell a hang from a slow system. So a trial that was slow is run again here, and if it
   ends well, a copy of the process from before it goes on with the sweep. Returns whether the trial went wrong. */
static int goes_wrong(int pass, long n, int last) {
  enum fate fate = try_in_child(pass, n, last);
  struct trial first = *trial;
  int ends[2], status = 0;
  char go_on;
  pid_t spare = -1;
  if (fate == SOUND) return 0;
  probe_note("trial", first.when);
  probe_heartbeat();
  if (fate == SLOW && pipe(ends) == 0 && (spare = fork()) == 0) {
    close(ends[1]);
    if (read(ends[0], &go_on, 1) != 1) _exit(0);
    close(ends[0]);
    patience_in_ms *= 4;
    return 0;
  }
  memset(trial, 0, sizeof *trial);
  run_trial(pass, n, last);
  if (trial->broken) return 1;
  if (fate == WRONG) return *trial = first, 1;
  if (spare < 0 || write(ends[1], "", 1) != 1) probe_lacks("fork");
  waitpid(spare, &status, 0);
  if (WIFSIGNALED(status)) raise(WTERMSIG(status));
  _exit(WEXITSTATUS(status));
}

/* Reports each of the properties from `first` to `last`. One that does not hold ends the probe, whose state is spoilt.
 */
static void report_properties(int first, int last, int has_gone_wrong) {
  int property, broken = trial->broken < first ? first : trial->broken;
  for (property = first; property <= last; property++) {
    probe_report_check(!has_gone_wrong || property != broken, "%s", trial->complaint);
    if (!has_gone_wrong || property != broken) continue;
    probe_finish();
    _exit(0);
  }
}

/* No call makes as many requests, unless it tries again for ever. */
enum { MOST_REQUESTS = 3000 };

static inline void sweep(int passes, int first, int last) {
  int pass;
  long n;
  for (pass = 0; pass < passes; pass++) {
    for (n = 1; n <= MOST_REQUESTS; n++) {
      if (goes_wrong(pass, n, last)) report_properties(first, last, 1);
      if (!trial->has_struck) break;
    }
  }
  report_properties(first, last, 0);
}

/* Reports the control, in which nothing is failed or held, and then whether the call makes "some" request or "none". */
static void begin_sweeps(int passes, int last) {
  int pass, has_struck = 0, has_gone_wrong;
  trial = mmap(NULL, sizeof *trial, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (trial == MAP_FAILED) probe_lacks("fork");
  has_gone_wrong = goes_wrong(0, 0, last);
  report_properties(last, last, has_gone_wrong);
  for (pass = 0; pass < passes && !has_struck; pass++) {
    while (try_in_child(pass, 1, 0) == SLOW && !trial->has_struck) patience_in_ms *= 2;
    has_struck = trial->has_struck;
  }
  probe_report(has_struck ? "some" : "none");
}

#ifdef MAY_BE_REFUSED
/* Whether a child's dlopen returns NULL. If so, it reports a sweep of `properties` that has had nothing to try. */
static int report_refusal(const char *path, int properties) {
  int status = 0;
  pid_t child = fork();
  if (child == 0) _exit(dlopen(path, RTLD_NOW | RTLD_LOCAL) || !dlerror() ? 0 : 40);
  if (child < 0 || waitpid(child, &status, 0) != child || !WIFEXITED(status) || WEXITSTATUS(status) != 40) return 0;
  probe_report("yes"), probe_report("none");
  while (properties-- > 0) probe_report("yes");
  return 1;
}
#else
#define report_refusal(path, properties) 0
#endif
