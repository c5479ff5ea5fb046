/* Repeats something until the process is in a steady state, and tells what still grows. The variant names it. */
#include <dlfcn.h>

#include "dl-calls.h"
#include "progress.h"
#include "usage.h"
#ifdef PROBE_THREADS
#include "workers.h"
#endif

#define IS(name) (strcmp(activity, name) == 0)

/* The program's own malloc counts each block. A libc's shows a loss only once it needs more pages. */
#ifdef BY_MALLOC
enum { ROUNDS = 150, LEAST_BLOCKS = ROUNDS / 2 };

int allocation_fails(void) { return 0; }
#else
enum { ROUNDS = 1500, LEAST_BLOCKS = 1 };
#endif

/* A cache may grow in the first few of these, and a leak grows in all. */
enum { PERIODS = 5 };

static const char *activity;
static void *earlier;

static void *miss(void *unused) {
  (void)unused;
  return dlsym(earlier, "absent") ? NULL : dlerror();
}

static void *use_top(void *top) {
  void *address = dlsym(top, "part_top");
  int (*function)(void);
  memcpy(&function, &address, sizeof function);
  return address && function() ? top : NULL;
}

#ifdef PROBE_THREADS
/* With an argument, the stack is the program's own, so the C library cannot keep it and its TLS for the next thread. */
static int works_in_a_thread(void *(*work)(void *), void *argument) {
  enum { STACK_SIZE = 1 << 20 };
  static char stack[STACK_SIZE] __attribute__((aligned(4096)));
  pthread_attr_t attributes;
  pthread_t thread;
  void *result = NULL;
  pthread_attr_init(&attributes);
  if (argument) pthread_attr_setstack(&attributes, stack, sizeof stack);
  if (pthread_create(&thread, &attributes, work, argument) != 0) probe_lacks("threads");
  pthread_attr_destroy(&attributes);
  return pthread_join(thread, &result) == 0 && result;
}

static void *in_use;

static void use_in_worker(void) { in_use = use_top(in_use); }

/* Only that thread can free its block of an object that the first thread has closed. */
static int works_in_lasting_thread(void *top) {
  in_use = top;
  if (!worker_run(1, use_in_worker)) probe_lacks("threads");
  return in_use != NULL;
}
#endif

/* Returns whether each call had the right result. */
static int make_round(void) {
  void *top;
  if (IS("miss")) return miss(NULL) != NULL;
  if (IS("search-miss")) return !dlopen("libabsent" PROBE_SUFFIX, RTLD_NOW | RTLD_LOCAL) && dlerror();
#ifdef PROBE_THREADS
  if (IS("ended-thread")) return works_in_a_thread(miss, NULL);
  if (IS("ended-user")) {
    static void *kept;
    if (!kept) kept = dlopen(PROBE_LIBRARY("part_top"), RTLD_NOW | RTLD_LOCAL);
    return kept && works_in_a_thread(use_top, kept);
  }
#endif
  top = dlopen(PROBE_LIBRARY("part_top"), RTLD_NOW | (IS("global") ? RTLD_GLOBAL : RTLD_LOCAL));
  /* Other cases judge the message. Its lack must not hide a leak. */
  if (IS("failure")) return dlerror(), !top;
#ifdef PROBE_THREADS
  if (IS("lasting-user")) return top && works_in_lasting_thread(top) && dlclose(top) == 0;
#endif
  return top && (IS("used") ? use_top(top) : dlsym(top, "part_top")) && dlclose(top) == 0;
}

static void measure(void) {
  static const char *const names[] = {"descriptors", "allocated blocks", "bytes of mapped memory"};
  const long least[RESOURCES] = {1, LEAST_BLOCKS, 1};
  struct usage before, after;
  int period, resource, grows[RESOURCES] = {1, 1, 1};
  long round, growth[RESOURCES] = {0, 0, 0};
  before = usage_now();
  for (period = 0; period < PERIODS && (grows[DESCRIPTORS] || grows[BLOCKS] || grows[BYTES]);
       period++, before = after) {
    for (round = 0; round < ROUNDS; round++) {
      probe_progress(round);
      if (make_round()) continue;
      probe_report_check(0, "a wrong result in round %ld", period * ROUNDS + round + 1);
      return;
    }
    after = usage_now();
    for (resource = 0; resource < RESOURCES; resource++)
      grows[resource] &= (growth[resource] = after.of[resource] - before.of[resource]) >= least[resource];
  }
  probe_report("yes");
  for (resource = 0; resource < BYTES && !grows[resource];) resource++;
  probe_report_check(!grows[resource], "%ld more %s in each %d rounds", growth[resource], names[resource], (int)ROUNDS);
}

/* The constructor of libpart_top calls it. */
void part_event(const char *name, int change) {
  (void)name;
  if (change > 0) measure();
}

void probe_run(const char *variant) {
  activity = variant;
  earlier = probe_open(PROBE_LIBRARY("part_earlier"), RTLD_NOW | RTLD_LOCAL);
  if (!IS("constructing")) measure();
  else if (!dlopen(PROBE_LIBRARY("part_top"), RTLD_NOW | RTLD_LOCAL)) probe_set_up_failed("dlopen returned NULL");
#ifdef PROBE_THREADS
  worker_end(1);
#endif
}
