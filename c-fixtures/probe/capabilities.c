/* Each section tells whether the toolchain and the system can do one thing. None of them calls dl*. */
#if (defined(PROBE_CRASH_REPORT) || defined(BY_SYSTEM_CALLS)) && !defined(_GNU_SOURCE)
#define _GNU_SOURCE 1
#endif
#include <stdio.h>

#include "probe.h"

#if defined(CHECK_LINK)
#include <sys/stat.h>

static int is_same_file(const char *path, const char *other) {
  struct stat first, second;
  if (stat(path, &first) != 0 || stat(other, &second) != 0) return 0;
  return first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

/* Copying a folder can turn a link into a second file. */
static int check(void) { return is_same_file("first", "link") && !is_same_file("first", "second"); }

#elif defined(CHECK_THREADS)
#include <pthread.h>

static void *echo(void *value) { return value; }

static int check(void) {
  pthread_t thread;
  void *result = NULL;
  return pthread_create(&thread, NULL, echo, &result) == 0 && pthread_join(thread, &result) == 0 && result == &result;
}

#elif defined(CHECK_CANCELLATION)
#include <pthread.h>

static void *cancel_self(void *unused) {
  pthread_cancel(pthread_self());
  pthread_testcancel();
  return unused;
}

static int check(void) {
  pthread_t thread;
  void *result = NULL;
  if (pthread_create(&thread, NULL, cancel_self, NULL) != 0) return 0;
  return pthread_join(thread, &result) == 0 && result == PTHREAD_CANCELED;
}

#elif defined(CHECK_FORK)
#include <sys/wait.h>
#include <unistd.h>

static int check(void) {
  int status = 0;
  pid_t child = fork();
  if (child == 0) _exit(7);
  return child > 0 && waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) == 7;
}

#elif defined(CHECK_CONSTRUCTORS)
static volatile int constructed;

__attribute__((constructor)) static void construct(void) { constructed = 1; }

static int check(void) { return constructed; }

#elif defined(CHECK_THREAD_LOCALS)
static __thread volatile int value = 7;

/* It stores first. A wrong initial value is a fault for the cases to find, and must not make them unsupported. */
static int check(void) { return value = 8, value == 8; }

#elif defined(CHECK_DESCRIPTORS)
#include <fcntl.h>

static int check(void) { return fcntl(1, F_GETFD) != -1 && fcntl(200, F_GETFD) == -1; }

#elif defined(CHECK_FILE)
static int check(void) { return fopen(CHECK_FILE, "rb") != NULL; }

#elif defined(CHECK_INTERPOSITION)
const char *own_uses_sample_function(void), *own_uses_data_sample(void);
const char *user_uses_sample_function(void), *user_uses_data_sample(void);

/* Each gives the name of the object whose definition it reached, and only "first" starts with an f. */
static int check(void) {
  return *own_uses_sample_function() == 'f' && *own_uses_data_sample() == 'f' && *user_uses_sample_function() == 'f' &&
         *user_uses_data_sample() == 'f';
}

#elif defined(CHECK_PROTECTION)
#include "protection.h"

static int check(void) {
  static char data[] = "data";
  return *protection_at("constant") == 'r' && *protection_at(data) == 'w' && *protection_at(NULL) == 'i';
}

#elif defined(CHECK_LIMIT)
#include "rlimit.h"

static int check(void) {
  rlim_t full = limit_without_room(CHECK_LIMIT, CHECK_LIMIT == RLIMIT_NOFILE ? 1 : (rlim_t)sysconf(_SC_PAGESIZE));
  int has_room_below = has_room(CHECK_LIMIT), has_room_at;
  set_limit(CHECK_LIMIT, full);
  has_room_at = has_room(CHECK_LIMIT);
  restore_limit(CHECK_LIMIT);
  return full > 0 && has_room_below && !has_room_at;
}

#elif defined(BY_SYSTEM_CALLS)
#include <fcntl.h>

#include "requests.h"

static int on_request(const char *name) { return *name == 'o'; }

static int check(void) {
  int is_failed;
  if (!watch_this_thread() || open(".", O_RDONLY) < 0) return 0;
  is_watching = 1;
  is_failed = open(".", O_RDONLY) < 0;
  is_watching = 0;
  return is_failed;
}

#elif defined(CHECK_PRELOAD)
#include <fcntl.h>

void preloaded_function(void) __attribute__((weak));

/* The library's constructor opens this descriptor. Either sign will do, since cases judge the other. */
static int check(void) { return fcntl(CHECK_PRELOAD, F_GETFD) != -1 || preloaded_function != NULL; }

#elif defined(CHECK_RESTART)
#include "restart.h"

static int check(void) {
  if (is_restarted()) _exit(getegid() != getgid() ? ANSWER_YES : ANSWER_NO);
  return CHECK_RESTART ? restart_with_privilege("") == ANSWER_YES : restart(probe_path, probe_path, "") == ANSWER_NO;
}

#elif defined(CHECK_GENERATED_CODE)
#include "generated-code.h"

static void *second(void *unused, void *wanted) { return (void)unused, wanted; }

static int check(void) {
  trampoline call = new_trampoline();
  return call && call(NULL, &call, (void (*)(void))second) == &call;
}

#elif defined(CHECK_BREAKPOINT)
#include "breakpoint.h"

static volatile int hits, calls;

static void count_hit(void) { hits++; }

static void count_call(void) { calls++; }

static int check(void) {
  void (*volatile function)(void) = count_call;
  if (!set_breakpoint((uintptr_t)function, count_hit)) return 0;
  function(), function();
  return hits == 2 && calls == 2;
}

#elif defined(CHECK_WIDE_VECTORS)
static int check(void) { return __builtin_cpu_supports("avx"); }

#elif defined(CHECK_COUNTERS)
#include <link.h>

static int check(void) {
  struct dl_phdr_info info;
  return sizeof info.dlpi_adds + sizeof info.dlpi_subs > 0;
}

#elif defined(CHECK_TLS_MEMBERS)
#include <link.h>

static int check(void) {
  struct dl_phdr_info info;
  return sizeof info.dlpi_tls_modid + sizeof info.dlpi_tls_data > 0;
}

#elif defined(CHECK_CALL)
const char *CHECK_CALL(void);

static int check(void) { return *CHECK_CALL() == 'c'; }

#elif defined(CHECK_CRASH_REPORT) && defined(PROBE_CRASH_REPORT)
#include <stdlib.h>
#include <string.h>

#include "crash.h"

static int check(void) {
  report_crashes();
  return 1;
}

#elif defined(CHECK_RENAME)
static int check(void) { return rename("first", "moved") == 0 && rename("moved", "first") == 0; }

#elif defined(CHECK_FUNCTION)
#include <dlfcn.h>
#include CHECK_HEADER

static void (*volatile function)(void) = (void (*)(void))CHECK_FUNCTION;

static int check(void) { return function != NULL && sizeof(CHECK_TYPE) > 0; }

#elif defined(CHECK_NAME)
#include <dlfcn.h>

static int check(void) { return sizeof(CHECK_NAME) > 0; }

#else
/* That the program starts at all is the answer. */
static int check(void) { return 1; }
#endif

void probe_run(const char *variant) {
  (void)variant;
  probe_report_whether(check());
}
