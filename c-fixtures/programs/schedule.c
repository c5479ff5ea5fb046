/* Holds one thread at the nth point of a dl* call while a second does something else, for each n.
   The second may block until the first goes on, or finish at once. The variant names both, as in "open:fork".
   A point is an allocation with BY_MALLOC, a system call with BY_SYSTEM_CALLS, or else a call into the program. */
#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#ifdef __linux__
#include <sys/syscall.h>
#endif

#include "requests.h"
#include "sweep.h"

#define TOP PROBE_LIBRARY("part_top")
#define FIRST_IS(name) (strncmp(variant_now, name ":", sizeof(name)) == 0)
#define SECOND_IS(name) (strcmp(strchr(variant_now, ':') + 1, name) == 0)

enum { IS_RIGHT = 1, WHOLE = 2, NEW_THREADS = 4 };

typedef int (*part)(void);

static const char *variant_now;
static void *global, *top, *other;
static part first_call;
static long points, n_now;
static volatile long second_id;
static volatile int is_held, is_released, first_is_done, second_may_go, second_is_going, second_is_done;

/* A flag that one thread sets is seen by another along with all that went before. */
#define SET(flag) (__sync_synchronize(), (flag) = 1)
#define AWAIT(condition)                                                                                               \
  do {                                                                                                                 \
    while (!(condition)) nap();                                                                                        \
    __sync_synchronize();                                                                                              \
  } while (0)

static int on_request(const char *name) {
  const char *which = count_request(name);
  if (++points != n_now) return 0;
  sprintf(trial->when, "while a thread is held at the %s of %s", which,
          FIRST_IS("open")    ? "dlopen"
          : FIRST_IS("close") ? "dlclose"
                              : "dl_iterate_phdr");
  trial->has_struck = 1;
  SET(is_held);
  AWAIT(is_released);
  return 0;
}

void part_event(const char *name, int change) {
  (void)name, (void)change;
#if !defined(BY_MALLOC) && !defined(BY_SYSTEM_CALLS)
  is_refused(name);
#endif
}

static part find(void *handle, const char *name) {
  void *address = handle ? dlsym(handle, name) : NULL;
  part function;
  memcpy(&function, &address, sizeof function);
  return function;
}

static void require_whole(part function, const char *complaint) {
  if (!function || function() != WHOLE) complain(IS_RIGHT, complaint);
}

static int be_held(struct dl_phdr_info *info, size_t size, void *unused) {
  (void)info, (void)size, (void)unused;
  part_event("callback", 0);
  return 0;
}

static void *first_thread(void *unused) {
  int has_succeeded;
  if (!watch_this_thread()) _exit(2);
  is_watching = 1;
  if (FIRST_IS("open")) has_succeeded = (top = dlopen(TOP, RTLD_NOW | RTLD_GLOBAL)) != NULL;
  else has_succeeded = (FIRST_IS("close") ? dlclose(top) : dl_iterate_phdr(be_held, NULL)) == 0;
  is_watching = 0;
  if (!has_succeeded) complain(IS_RIGHT, "a failure of the held call");
  else if (FIRST_IS("open")) require_whole(find(top, "part_top"), "a library that does not work in the held thread");
  SET(first_is_done);
  return unused;
}

/* What is being closed may be unmapped while a callback runs, so then only the entry itself is read. */
static int inspect(struct dl_phdr_info *info, size_t size, void *unused) {
  int index, loads = FIRST_IS("close");
  (void)size, (void)unused;
  if (!info->dlpi_name || !info->dlpi_phdr || !info->dlpi_phnum) return 1;
  for (index = 0; !loads && index < info->dlpi_phnum; index++) loads = info->dlpi_phdr[index].p_type == PT_LOAD;
  return !loads;
}

static void *use_top_later(void *unused) {
  AWAIT(first_is_done);
  require_whole(find(other, "part_other"), "an earlier library whose TLS is wrong in the new thread");
  if (!FIRST_IS("close")) require_whole(find(top, "part_top"), "a library whose TLS is wrong in the new thread");
  return unused;
}

static pthread_t bystanders[NEW_THREADS];
static volatile int is_standing[NEW_THREADS], may_end[NEW_THREADS];

/* A loader that walks the list of threads must not give one thread another's block. */
static void *stand_by(void *argument) {
  long index = (long)argument;
  void *own = dlsym(other, "part_tls");
  SET(is_standing[index]);
  AWAIT(may_end[index]);
  if (first_is_done && dlsym(other, "part_tls") != own) complain(IS_RIGHT, "a thread whose TLS has moved");
  return first_is_done ? use_top_later(NULL) : NULL;
}

static void start_bystander(int index) {
  if (pthread_create(&bystanders[index], NULL, stand_by, (void *)(long)index)) _exit(2);
  AWAIT(is_standing[index]);
}

static void end_bystander(int index) {
  SET(may_end[index]);
  pthread_join(bystanders[index], NULL);
}

#ifdef PROBE_DL_INFO
static void *in_other;

static void name_an_address(void) {
  PROBE_DL_INFO info;
  if (!dladdr(in_other, &info) || !info.dli_fname || !strstr(info.dli_fname, "part_other"))
    complain(IS_RIGHT, "a wrong result from dladdr for an earlier library");
}
#endif

static void call_for_the_first_time(int signal) {
  (void)signal;
  require_whole(first_call, "a wrong result from a first lazy call");
}

static void fork_and_call(void) {
  int status = 0;
  pid_t child = fork();
  if (child == 0) call_for_the_first_time(0), _exit(0);
  if (child > 0 && waitpid(child, &status, 0) == child && status != 0) complain(IS_RIGHT, "a child that crashes");
}

static pthread_t first, created[NEW_THREADS];
static int created_count;

static void act(void) {
  part found;
  if (SECOND_IS("open-same"))
    require_whole(find(dlopen(TOP, RTLD_NOW | RTLD_LOCAL), "part_top"), "a handle to a library that is not ready");
  if (SECOND_IS("open-sibling"))
    require_whole(find(dlopen(PROBE_LIBRARY("part_sibling"), RTLD_NOW | RTLD_LOCAL), "part_sibling"),
                  "a library that does not work in the second thread");
  if (SECOND_IS("close") && dlclose(other) != 0) complain(IS_RIGHT, "a failure of dlclose");
  if (SECOND_IS("dlsym")) {
    /* It may be found before its constructor has run, but not before it is relocated. */
    if ((found = find(global, "part_top")) && !FIRST_IS("close") && !found())
      complain(IS_RIGHT, "a symbol of a library that is not relocated");
    require_whole(find(other, "part_other"), "a wrong result from dlsym on an earlier handle");
  }
#ifdef PROBE_DL_INFO
  name_an_address();
#endif
  if (SECOND_IS("thread-exit")) end_bystander(0);
  if (SECOND_IS("iterate") && dl_iterate_phdr(inspect, NULL)) complain(IS_RIGHT, "an entry that is not filled in");
  while (SECOND_IS("thread") && created_count < NEW_THREADS &&
         !pthread_create(&created[created_count], NULL, use_top_later, NULL))
    created_count++;
  if (SECOND_IS("fork")) fork_and_call();
  if (SECOND_IS("first-call")) call_for_the_first_time(0);
  if (SECOND_IS("signal") && first_is_done) call_for_the_first_time(0);
  else if (SECOND_IS("signal")) pthread_kill(first, SIGUSR1), nap();
}

static void *second_thread(void *unused) {
#ifdef __linux__
  second_id = syscall(SYS_gettid);
#endif
  AWAIT(second_may_go);
  SET(second_is_going);
  act();
  SET(second_is_done);
  return unused;
}

/* The letter of the second thread's state, where the system tells. */
static char state_of_second(void) {
  char text[200] = "";
  int descriptor;
  sprintf(text, "/proc/self/task/%ld/stat", second_id);
  if ((descriptor = open(text, O_RDONLY)) < 0) return 0;
  memset(text, 0, sizeof text);
  if (read(descriptor, text, sizeof text - 1) < 0) text[0] = '\0';
  close(descriptor);
  return strrchr(text, ')') ? strrchr(text, ')')[2] : 0;
}

/* Until it is done or blocked: asleep, or spinning. A thread that only lacks a processor is waited for. */
static void await_second(void) {
  enum { NAPS_IF_ASLEEP = 3, NAPS_IF_UNKNOWN = 200, MS_IF_SPINNING = 40 };
  clock_t start;
  int asleep = 0, unknown = 0;
  AWAIT(second_is_going);
  for (start = clock(); !second_is_done && asleep < NAPS_IF_ASLEEP && unknown < NAPS_IF_UNKNOWN; nap()) {
    char state = state_of_second();
    asleep = state == 'S' ? asleep + 1 : 0;
    unknown += !state;
    if (clock() - start > CLOCKS_PER_SEC / 1000 * MS_IF_SPINNING) break;
  }
}

static void run_trial(int pass, long n, int last) {
  struct sigaction action;
  pthread_t second;
  int index;
  (void)pass, (void)last;
#ifdef BY_SYSTEM_CALLS
  holds_too = 1;
#endif
  n_now = n;
  global = dlopen(NULL, RTLD_NOW);
  other = dlopen(PROBE_LIBRARY("part_other"), RTLD_NOW | RTLD_LOCAL);
  first_call = find(dlopen(PROBE_LIBRARY("part_lazy"), RTLD_LAZY | RTLD_LOCAL), "part_lazy");
  if (!global || !other || !first_call || (!FIRST_IS("open") && !(top = dlopen(TOP, RTLD_NOW | RTLD_GLOBAL)))) {
    complain(IS_RIGHT, "NULL from a dlopen before the threads start");
    return;
  }
#ifdef PROBE_DL_INFO
  in_other = dlsym(other, "part_other");
#endif
  for (index = 0; SECOND_IS("thread-exit") && index < NEW_THREADS; index++) start_bystander(index);
  memset(&action, 0, sizeof action);
  action.sa_handler = call_for_the_first_time, action.sa_flags = SA_RESTART;
  sigaction(SIGUSR1, &action, NULL);
  if (pthread_create(&second, NULL, second_thread, NULL) || pthread_create(&first, NULL, first_thread, NULL)) _exit(2);
  AWAIT(is_held || first_is_done);
  SET(second_may_go);
  await_second();
  SET(is_released);
  pthread_join(second, NULL);
  pthread_join(first, NULL);
  for (index = 1; SECOND_IS("thread-exit") && index < NEW_THREADS; index++) end_bystander(index);
  while (created_count > 0) pthread_join(created[--created_count], NULL);
  require_whole(find(dlopen(TOP, RTLD_NOW | RTLD_LOCAL), "part_top"), "a library that does not work afterwards");
}

void probe_run(const char *variant) {
  variant_now = variant;
  if (report_refusal(TOP, IS_RIGHT)) return;
  begin_sweeps(1, IS_RIGHT);
  sweep(1, IS_RIGHT, IS_RIGHT);
}
