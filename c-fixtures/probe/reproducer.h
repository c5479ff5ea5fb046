/* Checks for a reproducer. It exits with 1 at the first step that gives something not allowed. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition) check(condition, #condition, __LINE__, "FAILED")
/* For what the system must do before the loader can be judged. */
#define REQUIRE(condition) check(condition, #condition, __LINE__, "CANNOT SET UP")

#include "soil.h"

static const char *last_seen;

void begin(void) {
  puts("the program has begun");
  fflush(stdout);
  soil_stack();
}

void check(int holds, const char *condition, int line, const char *otherwise) {
  printf("line %d: %s: %s\n", line, holds ? "ok" : otherwise, condition);
  if (!holds && last_seen) printf("  seen: \"%.200s\"\n", last_seen);
  last_seen = NULL;
  fflush(stdout);
  if (!holds) _Exit(1);
  soil_stack();
}

int is(const char *seen, const char *expected) { return seen && expected && strcmp(seen, expected) == 0; }

int contains(const char *seen, const char *part) { return seen && strstr(seen, part); }

int ends_in_newline(const char *seen) { return seen && seen[0] && seen[strlen(seen) - 1] == '\n'; }

/* A copy of the string at an address, which a later step may overwrite. */
const char *text_at(const void *address) {
  enum { LONGEST = 8000 };
  last_seen = "(null)";
  if (!address) return NULL;
  return last_seen = strncat(calloc(LONGEST + 1, 1), address, LONGEST);
}

/* Calls a function of the fixtures, which each return a pointer. */
const void *result_of(void *address) {
  const char *(*function)(void);
  memcpy(&function, &address, sizeof function);
  return address ? function() : NULL;
}

/* Most return a string that tells where they are defined. */
const char *call(void *address) {
  const void *result = result_of(address);
  return text_at(address && !result ? "(a null pointer)" : result);
}

const char *call_with(void *address, const void *argument) {
  const char *(*function)(const void *), *result;
  memcpy(&function, &address, sizeof function);
  if (!address) return text_at(NULL);
  result = function(argument);
  return text_at(result ? result : "(a null pointer)");
}

/* The function at `address` keeps the callback, and calls it from a destructor. */
void exit_through(void *address, void (*callback)(const char *)) {
  void (*take_callback)(void (*)(const char *));
  memcpy(&take_callback, &address, sizeof address);
  if (!address) return;
  take_callback(callback);
  exit(0);
}

static void (*pending_steps)(void);

static void perform_pending_steps(void) {
  void (*steps)(void) = pending_steps;
  pending_steps = NULL;
  if (steps) steps();
}

/* The function at `address` calls back from somewhere special. If it does not, the steps are performed here. */
void call_back_through(void *address, void (*steps)(void)) {
  void (*call_back)(void (*)(void));
  memcpy(&call_back, &address, sizeof address);
  pending_steps = steps;
  if (address) call_back(perform_pending_steps);
  perform_pending_steps();
}

/* `libplugin` for `./one/libplugin.so`. */
const char *stem_of(const char *path) {
  char *stem = (char *)text_at(path && strrchr(path, '/') ? strrchr(path, '/') + 1 : path);
  if (stem) stem[strcspn(stem, ".")] = '\0';
  return stem;
}

int is_readable(const char *path) {
  FILE *file = fopen(path, "rb");
  return file && fclose(file) == 0;
}

/* The script looks for this line: a program that is ended early may still exit with 0. */
int finish(void) {
  puts("all steps done");
  fflush(stdout);
  return 0;
}
