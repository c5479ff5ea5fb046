/* How the loader treats a program that is started in another way: with privilege, through a link, or through PATH. */
#include <dlfcn.h>
#include <signal.h>
#include <string.h>

#include "restart.h"

static const char *task;

static int is(const char *name) { return strcmp(task, name) == 0; }

static int count_of(const char *entry) {
  extern char **environ;
  int index, count = 0;
  for (index = 0; environ[index]; index++) count += strcmp(environ[index], entry) == 0;
  return count;
}

static int is_global(const char *name) { return dlsym(dlopen(NULL, RTLD_NOW | RTLD_LOCAL), name) != NULL; }

static void set_variables(void) {
  /* The loader may remove the first, and must close the gap that it leaves. */
  if (is("other-variables")) setenv("TMPDIR", ".", 1), setenv("TMPDIR_NOT", "kept", 1);
  if (is("preload-by-name")) setenv("LD_PRELOAD", "libplugin" PROBE_SUFFIX, 1);
  if (is("empty-entries")) setenv("LD_PRELOAD", ":" PROBE_LIBRARY("plugin") "::", 1);
  if (!is("similar-variables")) return;
  /* A loader runs before libc's getenv can, so many have their own. */
  setenv("LD_PRE", PROBE_LIBRARY("rival"), 1);
  setenv("LD_PRELOAD_NOT", PROBE_LIBRARY("rival"), 1);
  setenv("OLD_PRELOAD", PROBE_LIBRARY("rival"), 1);
  setenv("LD_PRELOAD", PROBE_LIBRARY("plugin"), 1);
}

static int answer(void) {
  if (is("library-path")) return dlopen("libplugin" PROBE_SUFFIX, RTLD_NOW | RTLD_LOCAL) != NULL;
  if (is("preload") || is("preload-by-name") || is("empty-entries")) return is_global("data");
  if (is("similar-variables")) return is_global("data") && !is_global("g");
  if (is("origin")) return dlopen(PROBE_LIBRARY("user"), RTLD_NOW | RTLD_LOCAL) != NULL;
  if (is("other-variables")) return count_of("TMPDIR_NOT=kept") == 1 && count_of("RESTARTED=yes") == 1;
  if (is("own-variables")) return getenv("LD_PRELOAD") != NULL;
  return 1;
}

static void report(int status) {
  if (status == ANSWER_YES || status == ANSWER_NO) probe_report_whether(status == ANSWER_YES);
  else probe_report_number(status);
}

/* The program needs a library that only its $ORIGIN leads to. */
static void start_from_elsewhere(void) {
  static char path[4200];
  char *name;
  if (!realpath(probe_path, path) || chdir("elsewhere") != 0) probe_lacks("restart");
  if (is("link")) {
    char link[40];
    sprintf(link, "./link-%ld", (long)getpid());
    if (symlink(path, link) != 0) probe_lacks("symbolic-links");
    report(restart(link, link, task));
    unlink(link);
  } else {
    /* As a shell does that has found it in PATH. */
    *(name = strrchr(path, '/')) = '\0';
    setenv("PATH", path, 1);
    *name = '/';
    report(restart(path, name + 1, task));
  }
}

/* A loader gives up with exit or abort. Any other signal is a crash. */
static void start_bound(void) {
  int status;
  setenv("LD_BIND_NOW", "1", 1);
  status = restart(probe_path, probe_path, task);
  if (status == ANSWER_YES) probe_report_check(0, "a call to main");
  else probe_report_check(status <= 128 || status > 128 + 64 || status == 128 + SIGABRT, "signal %d", status - 128);
}

void probe_run(const char *variant) {
  task = variant;
  if (is_restarted()) _exit(answer() ? ANSWER_YES : ANSWER_NO);
  set_variables();
  report(restart(probe_path, probe_path, task));
  if (is("similar-variables") || is("empty-entries")) return;
  if (is("link") || is("path")) {
    start_from_elsewhere();
  } else if (is("bind-now")) {
    start_bound();
  } else {
    report(restart_with_privilege(task));
  }
}
