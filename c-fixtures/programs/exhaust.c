/* Fails the nth request that a dl* call makes, for each n, and checks what is left. The variant names the call.
   The request is an allocation with BY_MALLOC, a system call with BY_SYSTEM_CALLS, or what passes the limit BY_LIMIT.
 */
#include <dlfcn.h>

#include "sweep.h"
#include "usage.h"
#ifdef BY_LIMIT
#include "rlimit.h"
#else
#include "requests.h"
#endif

#define TOP PROBE_LIBRARY("part_top")
#define IS(name) (strcmp(call, name) == 0)

/* In the order of the case's steps. POSIX asks for the first three. */
enum { SURVIVES = 1, HAS_MESSAGE, SPARES_OTHERS, RECOVERS, NOT_FOUND, DESTROYED, CLOSED, UNMAPPED, FREED };

/* The bits of a pass. With a full heap, the loader's allocations need the system too. */
enum { WITH_FULL_HEAP = 1, FROM_THEN_ON = 2 };
#if defined(BY_LIMIT)
enum { PASSES = 1 + (BY_LIMIT != RLIMIT_NOFILE) };
#else
enum { PASSES = 4 };
#endif

static const char *call, *stage;
static void *earlier, *global, *top;
static int constructed, pass_now;
static long n_now;

void part_event(const char *name, int change) { (void)name, constructed += change; }

static int is_whole(void *handle, const char *name) {
  void *address = dlsym(handle, name);
  int (*function)(void);
  memcpy(&function, &address, sizeof function);
  return address && function() == 2;
}

/* What has been taken from the heap, as a list. */
static void **ballast;

static void fill_heap(void) {
  void **block;
  size_t size;
  for (size = 1 << 16; size >= sizeof *block; size -= size > 1024 ? size / 8 : 8)
    while ((block = malloc(size))) *block = ballast, ballast = block;
}

static void empty_heap(void) {
  void **next;
  for (; ballast; ballast = next) next = *ballast, free(ballast);
}

#ifdef BY_LIMIT
static void prepare_shortage(void) {
  /* The stack must not need to grow meanwhile. */
  volatile char stack[1 << 17];
  size_t index;
  for (index = 0; index < sizeof stack; index += 1024) stack[index] = 0;
}

static void begin_shortage(void) {
  rlim_t unit = BY_LIMIT == RLIMIT_NOFILE ? 1 : (rlim_t)sysconf(_SC_PAGESIZE),
         full = limit_without_room(BY_LIMIT, unit);
  if (n_now == 0) return;
  sprintf(trial->when, "with room for %ld more %s%s%s", n_now - 1, unit == 1 ? "descriptor" : "page",
          n_now == 2 ? "" : "s", pass_now & WITH_FULL_HEAP ? " and a full heap" : "");
  trial->has_struck = 1;
  set_limit(BY_LIMIT, full);
  if (pass_now & WITH_FULL_HEAP) fill_heap();
  set_limit(BY_LIMIT, full + (rlim_t)(n_now - 1) * unit);
}

static void end_shortage(int has_failed) {
  restore_limit(BY_LIMIT);
  if (!has_failed && stage) trial->has_struck = 0;
}

#define in_a_thread(work) ((work)(NULL) != NULL)
#else
static long requests;
static int is_filling;

static int on_request(const char *name) {
  const char *which;
  if (is_filling) return 1;
  which = count_request(name);
  if (n_now == 0 || ++requests < n_now || (requests > n_now && !(pass_now & FROM_THEN_ON))) return 0;
  if (!trial->has_struck)
    sprintf(trial->when, "when the %s during %s fails%s%s", which, stage,
            pass_now & FROM_THEN_ON ? ", and all after it" : "", pass_now & WITH_FULL_HEAP ? ", with a full heap" : "");
  return trial->has_struck = 1;
}

static void prepare_shortage(void) {
  if (!watch_this_thread()) _exit(2);
}

static void begin_shortage(void) {
  requests = 0;
  is_watching = is_filling = 1;
  if (pass_now & WITH_FULL_HEAP) fill_heap();
  is_filling = 0;
}

static void end_shortage(int has_failed) { (void)has_failed, is_watching = 0; }

static int in_a_thread(void *(*work)(void *)) {
  pthread_t thread;
  void *result = NULL;
  return pthread_create(&thread, NULL, work, NULL) != 0 || (pthread_join(thread, &result), result != NULL);
}
#endif

static void *reopen_top(void *unused) {
  void *handle = dlopen(TOP, RTLD_NOW | RTLD_LOCAL);
  (void)unused;
  return handle && is_whole(handle, "part_top") && is_whole(earlier, "part_earlier") ? handle : NULL;
}

static int opens_anew(void) { return IS("open") || IS("lazy") || IS("global"); }

static int open_top(int mode) { return (top = dlopen(TOP, mode)) != NULL; }

#ifdef BY_MALLOC
static pthread_mutex_t until_plenty = PTHREAD_MUTEX_INITIALIZER;
static pthread_t new_thread;
static int has_new_thread;

static void *use_top_later(void *unused) {
  (void)unused;
  pthread_mutex_lock(&until_plenty);
  return is_whole(top, "part_top") ? top : NULL;
}

/* pthread_create may fail, and has no message. A thread that it does start must get its TLS. */
static int start_thread(void) {
  pthread_mutex_lock(&until_plenty);
  has_new_thread = pthread_create(&new_thread, NULL, use_top_later, NULL) == 0;
  return 1;
}

static int new_thread_works(void) {
  void *result = NULL;
  pthread_mutex_unlock(&until_plenty);
  return !has_new_thread || (pthread_join(new_thread, &result) == 0 && result);
}
#else
#define start_thread() 0
#define new_thread_works() 0
#endif

/* Returns whether the call succeeded. Only a miss is to fail. */
static int make_call(void) {
  if (IS("open")) return open_top(RTLD_NOW | RTLD_LOCAL);
  if (IS("lazy")) return open_top(RTLD_LAZY | RTLD_LOCAL);
  if (IS("global") || IS("promote")) return open_top(RTLD_NOW | RTLD_GLOBAL);
  if (IS("dependency")) return (top = dlopen(PROBE_LIBRARY("part_left"), RTLD_NOW | RTLD_LOCAL)) != NULL;
  if (IS("close")) return dlclose(top) == 0;
  if (IS("thread")) return start_thread();
  if (IS("first-use")) return is_whole(top, "part_top");
  return dlsym(top, IS("miss") ? "absent" : "part_low") != NULL;
}

static int has_done_all(void) {
  if (IS("thread")) return new_thread_works();
  if (IS("global") || IS("promote")) return is_whole(global, "part_top") && is_whole(global, "part_low");
  if (IS("dependency")) return is_whole(top, "part_left") && is_whole(top, "part_low");
  return IS("close") || (!IS("miss") && is_whole(top, "part_top"));
}

static int make_call_in_shortage(int *has_message) {
  const char *message;
  int has_succeeded;
  stage = IS("close")                ? "dlclose"
          : IS("find") || IS("miss") ? "dlsym"
          : IS("first-use")          ? "the first use"
          : IS("thread")             ? "pthread_create"
                                     : "dlopen";
  begin_shortage();
  has_succeeded = make_call();
  stage = has_succeeded ? stage : "dlerror";
  *has_message = !has_succeeded && (message = dlerror()) && strlen(message) > 0;
  end_shortage(!has_succeeded);
  empty_heap();
  return has_succeeded;
}

/* A cache stops growing, and a leak does not. */
static void check_steady_state(void) {
  enum { ROUNDS = 40 };
  struct trial first = *trial;
  struct usage before = usage_now(), after;
  int round, has_message, grows[RESOURCES] = {0, 1, 1};
  for (round = 0; round < ROUNDS && (grows[BLOCKS] || grows[BYTES]); round++, before = after) {
    if (make_call_in_shortage(&has_message)) break;
    after = usage_now();
    grows[BLOCKS] &= after.of[BLOCKS] > before.of[BLOCKS];
    grows[BYTES] &= after.of[BYTES] > before.of[BYTES];
  }
  *trial = first;
  if (round == ROUNDS && grows[BYTES]) complain(UNMAPPED, "more mapped memory after each such failure");
  if (round == ROUNDS && grows[BLOCKS]) complain(FREED, "more allocated blocks after each such failure");
}

static void check_leftovers(struct usage before) {
  struct usage after = usage_now();
  if (opens_anew() && (dlsym(global, "part_top") || dlsym(global, "part_low")))
    complain(NOT_FOUND, "a symbol of the failed load, from the global handle");
  if (opens_anew() && constructed != 0) complain(DESTROYED, "a constructor that has run without its destructor");
  if (after.of[DESCRIPTORS] > before.of[DESCRIPTORS]) complain(CLOSED, "a descriptor that is left open");
  if (after.mappings_of_parts > before.mappings_of_parts) complain(UNMAPPED, "a library that is left mapped");
  dlerror();
  if (opens_anew() && !trial->broken && pass_now == 0) check_steady_state();
}

static void run_trial(int pass, long n, int last) {
  struct usage before;
  int has_succeeded, has_message;
#ifdef BY_MALLOC
  /* This heap never needs the system. */
  if (pass & WITH_FULL_HEAP) return;
#endif
  pass_now = pass, n_now = n;
  global = dlopen(NULL, RTLD_NOW);
  earlier = dlopen(PROBE_LIBRARY("part_earlier"), RTLD_NOW | RTLD_LOCAL);
  if (!global || !earlier || (!opens_anew() && !open_top(RTLD_NOW | RTLD_LOCAL))) {
    complain(SURVIVES, "NULL from a dlopen before the shortage");
    return;
  }
  prepare_shortage();
  before = usage_now();
  has_succeeded = make_call_in_shortage(&has_message);
  if (n == 0 && has_succeeded == IS("miss")) complain(SURVIVES, "the wrong result, though nothing was failed");
  if (has_succeeded && !has_done_all()) complain(SURVIVES, "success, with a library that does not work");
  if (!has_succeeded && !has_message) complain(HAS_MESSAGE, "NULL or an empty string from dlerror");
  if (!is_whole(earlier, "part_earlier")) complain(SPARES_OTHERS, "an earlier library that no longer works");
  if (last < RECOVERS || trial->broken) return;
  /* Whether a dlclose that fails has closed the handle, no document says. */
  if (!has_succeeded && !IS("close")) check_leftovers(before);
  if (trial->broken) return;
  /* One thread is older than the library, and the other newer. */
  if (!in_a_thread(reopen_top) || !in_a_thread(reopen_top))
    complain(RECOVERS, "a later dlopen that fails, or gives a library that does not work");
  else if (!has_succeeded && !IS("miss") && !IS("close") && !(make_call() && has_done_all()))
    complain(RECOVERS, "the same failure again");
}

void probe_run(const char *variant) {
  long n;
  int pass;
  call = variant;
  if (report_refusal(TOP, FREED)) return;
  begin_sweeps(PASSES, FREED);
  if (!IS("first-use")) {
    sweep(PASSES, SURVIVES, SPARES_OTHERS);
    sweep(PASSES, RECOVERS, FREED);
    return;
  }
  /* An access to TLS cannot return an error. */
  trial->broken = 0;
  for (pass = 0; pass < PASSES && !trial->broken; pass++)
    for (n = 1; try_in_child(pass, n, SURVIVES) == SOUND && trial->has_struck;) n++;
  probe_report(trial->broken < 0 ? "ends" : trial->broken ? "wrong" : "works");
}
