/* Checks for a reproducer. It exits with 1 at the first step that gives something not allowed. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition) check(condition, #condition, __LINE__, 1)
/* For what the system must do before the loader can be judged. */
#define REQUIRE(condition) check(condition, #condition, __LINE__, 2)

static const char *last_compared;

void check(int holds, const char *condition, int line, int status) {
  printf("line %d: %s: %s\n", line, holds ? "ok" : "FAILED", condition);
  if (!holds && last_compared) printf("  seen: \"%.200s\"\n", last_compared);
  last_compared = NULL;
  fflush(stdout);
  if (!holds) exit(status);
}

int is(const void *seen, const char *expected) {
  last_compared = seen ? seen : "(null)";
  return seen && strcmp(seen, expected) == 0;
}

/* Every function of the fixtures returns a string that tells where it is defined. */
const char *call(void *address) {
  const char *(*function)(void);
  memcpy(&function, &address, sizeof function);
  return address ? function() : NULL;
}

/* The next dl* call may overwrite dlerror's buffer. */
char *keep(const char *message) {
  last_compared = message ? strcpy(malloc(strlen(message) + 1), message) : NULL;
  return (char *)last_compared;
}
