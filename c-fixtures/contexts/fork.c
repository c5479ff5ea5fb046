/* Lets the steps go on in a child, whose end the parent makes its own. */
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

const char *continue_in_child(void) {
  int status;
  pid_t child = fork();
  if (child <= 0) return child == 0 ? "in the child" : "fork failed";
  if (waitpid(child, &status, 0) != child) _exit(1);
  if (WIFSIGNALED(status)) signal(WTERMSIG(status), SIG_DFL), raise(WTERMSIG(status));
  _exit(WEXITSTATUS(status));
}
