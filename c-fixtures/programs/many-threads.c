/* Threads that are older than two plugins fill the plugins' TLS. Each also owns memory that must stay as it is. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "dl-calls.h"
#include "workers.h"

enum { SIZE = 96, PLUGINS = 2 };
enum { OWN_TLS = PLUGINS, HEAP, AREAS };

static const char *const names[AREAS] = {"the first plugin's TLS", "the second plugin's TLS", "the program's TLS",
                                         "a block from malloc"};

static __thread char own[SIZE];
static char *areas[MOST_WORKERS + 1][AREAS];
static void *accessors[PLUGINS];
/* The thread whose turn it is, where 0 is the main one, and how many plugins are open. */
static int turn, threads, plugins;
static char wrong[120];

static char mark_of(int area) { return (char)(2 + turn * AREAS + area); }

static void fill(int area, char *start) { areas[turn][area] = memset(start, mark_of(area), SIZE); }

static void expect_byte(int area, const char *start, int at, char right) {
  if (start[at] != right && !wrong[0])
    sprintf(wrong, "%d and not %d at byte %d of %s, in thread %d", start[at] & 0xff, right & 0xff, at, names[area],
            turn);
}

static void expect_mark(int area, const char *start) {
  int at;
  for (at = 0; at < SIZE; at++) expect_byte(area, start, at, mark_of(area));
}

static void fill_own_memory(void) {
  fill(OWN_TLS, own);
  fill(HEAP, malloc(SIZE));
}

static void fill_newest_plugin(void) {
  char *start = (char *)probe_call(accessors[plugins - 1]);
  int at;
  for (at = 0; at < SIZE; at++) expect_byte(plugins - 1, start, at, at == 0 || at == SIZE - 1);
  fill(plugins - 1, start);
}

static void check_all(void) {
  int plugin;
  for (plugin = 0; plugin < plugins; plugin++) expect_mark(plugin, probe_call(accessors[plugin]));
  expect_mark(OWN_TLS, own);
  expect_mark(HEAP, areas[turn][HEAP]);
}

static void in_every_thread(void (*work)(void)) {
  turn = 0;
  work();
  for (turn = 1; turn <= threads; turn++)
    if (!worker_run(turn, work)) probe_lacks("threads");
}

void probe_run(const char *variant) {
  static const char *const paths[PLUGINS] = {PROBE_LIBRARY("plugin"), PROBE_LIBRARY("copy")};
  threads = atoi(variant);
  in_every_thread(fill_own_memory);
  while (plugins < PLUGINS) {
    accessors[plugins] = probe_find(probe_open(paths[plugins], RTLD_NOW | RTLD_LOCAL), "thread_area");
    plugins++;
    in_every_thread(fill_newest_plugin);
    probe_report_check(!wrong[0], "%s", wrong);
    in_every_thread(check_all);
    probe_report_check(!wrong[0], "%s", wrong);
  }
  for (turn = 1; turn <= threads; turn++) worker_end(turn);
}
