/* Starts the probe's own file again, in a child. The child finds RESTARTED in its environment, and answers by its
   exit status. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "probe.h"

/* No loader exits with these. */
enum { ANSWER_YES = 40, ANSWER_NO, NOT_STARTED };

static inline int is_restarted(void) { return getenv("RESTARTED") != NULL; }

/* For the child. `name` is its argv[0]. */
static inline void start_again(const char *file, const char *name, const char *variant) {
  /* Its records must not mix with this probe's. */
  dup2(open("/dev/null", O_WRONLY), 1);
  setenv("RESTARTED", "yes", 1);
  execl(file, name, "child", variant, (char *)NULL);
  _exit(NOT_STARTED);
}

/* Returns the exit status, or 128 plus a signal. */
static inline int restart(const char *file, const char *name, const char *variant) {
  int status = 0;
  pid_t child = fork();
  if (child == 0) start_again(file, name, variant);
  if (child < 0 || waitpid(child, &status, 0) != child) return NOT_STARTED;
  return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

/* Root takes a group that should own nothing. Anyone else needs a second group of their own. */
static inline int give_to_another_group(int descriptor) {
  gid_t groups[256] = {65534};
  int count = geteuid() == 0 ? 1 : getgroups(256, groups);
  while (count-- > 0)
    if (groups[count] != getgid() && fchown(descriptor, (uid_t)-1, groups[count]) == 0) return 1;
  return 0;
}

/* Runs a set-group-ID copy, which lasts only that long. Only the probe's own user and that group can run it. */
static inline int restart_with_privilege(const char *variant) {
  char name[40], bytes[4096];
  int from = open(probe_path, O_RDONLY), to, is_ready, status;
  ssize_t count = -1;
  sprintf(name, "./set-group-id-%ld", (long)getpid());
  to = open(name, O_WRONLY | O_CREAT | O_EXCL, 0700);
  while (from >= 0 && to >= 0 && (count = read(from, bytes, sizeof bytes)) > 0 &&
         write(to, bytes, (size_t)count) == count) {
  }
  is_ready = count == 0 && give_to_another_group(to) && fchmod(to, S_ISGID | 0710) == 0;
  close(from);
  close(to);
  status = is_ready ? restart(name, name, variant) : NOT_STARTED;
  unlink(name);
  return status;
}
