/* Lets one started probe serve many cases. Each line of its list is:  KEY SECONDS SCRIPT [FOLDER FILE...]
   The files are linked in from that folder, which lies beside this one, for as long as the case runs.
   Call nothing here that the steps first call after a dl* call, such as atoi: it would be bound already in a child,
   and a loader that breaks the program's lazy binding would pass. */
#include <signal.h>
#include <sys/types.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { LONGEST_LIST = 131072, MOST_WORDS = 64, LONGEST_PATH = 256 };

static long microseconds_since(const struct timespec *start) {
  struct timespec now = *start;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (long)(now.tv_sec - start->tv_sec) * 1000000L + (now.tv_nsec - start->tv_nsec) / 1000;
}

/* Splits the next line into words, and gives their number. */
static int next_line(char **rest, char **words) {
  int count = 0;
  char separator = ' ';
  while (**rest && separator == ' ' && count < MOST_WORDS) {
    words[count++] = *rest;
    *rest += strcspn(*rest, " \n");
    separator = **rest;
    if (separator) *(*rest)++ = '\0';
  }
  return count;
}

/* Returns only in a child, with the arguments that a probe of its own would have been given. */
static void fork_for_each_case(char **arguments) {
  static char list[LONGEST_LIST], path[LONGEST_PATH];
  char *rest = list, *words[MOST_WORDS];
  FILE *file = fopen(arguments[2], "r");
  int count, index, status;
  if (!file || fread(list, 1, sizeof list - 1, file) == 0 || fclose(file) != 0) exit(2);
  while ((count = next_line(&rest, words)) >= 3) {
    struct timespec start = {0, 0};
    pid_t child;
    for (index = 4; index < count; index++) {
      sprintf(path, "../%.100s/%.100s", words[3], words[index]);
      if (link(path, words[index]) != 0) exit(2);
    }
    clock_gettime(CLOCK_MONOTONIC, &start);
    child = fork();
    if (child == 0) {
      alarm((unsigned)strtoul(words[1], NULL, 10));
      arguments[1] = words[0];
      arguments[2] = words[2];
      return;
    }
    if (child < 0 || waitpid(child, &status, 0) != child) exit(2);
    status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    printf("\n@dlc-child %s %d %ld;\n", words[0], status, microseconds_since(&start));
    if (fflush(stdout) != 0) exit(2);
    for (index = 4; index < count; index++) {
      if (unlink(words[index]) != 0) exit(2);
    }
  }
  exit(0);
}
