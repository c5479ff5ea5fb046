/* Shows a program each request that one of its threads makes, so that it can fail it or hold the thread there.
   BY_MALLOC sees allocations, with contexts/malloc.c. BY_SYSTEM_CALLS sees system calls, on Linux. */
#include <pthread.h>
#include <time.h>

/* The program defines it, and returns whether the request is to fail. It must not allocate. */
static int on_request(const char *name);

static volatile int is_watching;
static pthread_t watched;

static inline void nap(void) {
  struct timespec time = {0, 50000};
  nanosleep(&time, NULL);
}

/* For requests that come as calls into the program. */
static inline int is_refused(const char *name) {
  return is_watching && pthread_equal(pthread_self(), watched) && on_request(name);
}

#ifdef BY_MALLOC
int allocation_fails(void) { return is_refused("allocation"); }
#endif

#ifdef BY_SYSTEM_CALLS
#include <errno.h>
#include <stdint.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Each has an error that a real shortage or a bad disk can bring. With none, it can only be held. */
static const struct call {
  int number, error;
  const char *name;
} calls[] = {
#ifdef SYS_open
    {SYS_open, ENFILE, "open"},
#endif
#ifdef SYS_fstat
    {SYS_fstat, EIO, "fstat"},
#endif
#ifdef SYS_newfstatat
    {SYS_newfstatat, EIO, "fstatat"},
#endif
#ifdef SYS_membarrier
    {SYS_membarrier, 0, "membarrier"},
#endif
#ifdef SYS_mmap2
    {SYS_mmap2, ENOMEM, "mmap"},
#else
    {SYS_mmap, ENOMEM, "mmap"},
#endif
    {SYS_openat, ENFILE, "open"},      {SYS_read, EIO, "read"},        {SYS_pread64, EIO, "pread"},
    {SYS_brk, ENOMEM, "brk"},          {SYS_mremap, ENOMEM, "mremap"}, {SYS_mprotect, ENOMEM, "mprotect"},
    {SYS_munmap, 0, "munmap"},         {SYS_close, 0, "close"},
};
enum { CALLS = sizeof calls / sizeof *calls };

/* seccomp_unotify(2) describes these. A libc's own headers may not have them. */
struct notice {
  uint64_t id;
  uint32_t thread, flags;
  int32_t number;
  uint32_t architecture;
  uint64_t place, arguments[6];
};
struct reply {
  uint64_t id;
  int64_t value;
  int32_t error;
  uint32_t flags;
};
enum { SET_FILTER = 1, NEW_LISTENER = 8, CONTINUE = 1, NO_NEW_PRIVILEGES = 38 };
enum { LOAD = 0x20, JUMP_IF_EQUAL = 0x15, RETURN = 6, NOTIFY = 0x7fc00000, ALLOW = 0x7fff0000 };

static volatile int listener = -1;
static volatile long watched_id;

/* Whether a call that can only be held counts as a request. */
static int holds_too;

static void *supervise(void *unused) {
  while (listener < 0) nap();
  for (;;) {
    struct notice notice = {0, 0, 0, 0, 0, 0, {0}};
    struct reply reply = {0, 0, 0, CONTINUE};
    const struct call *call = calls;
    int is_request;
    if (ioctl(listener, _IOWR('!', 0, struct notice), &notice) != 0) continue;
    while (call->number != notice.number) call++;
    /* brk(0) only asks where the heap ends. */
    is_request = (call->error || holds_too) && (call->number != SYS_brk || notice.arguments[0]);
    reply.id = notice.id;
    if (is_watching && (long)notice.thread == watched_id && is_request && on_request(call->name)) {
      reply.flags = 0;
      if (call->number == SYS_brk) reply.value = syscall(SYS_brk, 0);
      else reply.error = -call->error;
    }
    ioctl(listener, _IOWR('!', 1, struct reply), &reply);
  }
  return unused;
}

/* The supervisor starts first, so that the filter is not on it. */
static int filter_this_thread(void) {
  static struct instruction {
    uint16_t code;
    uint8_t if_true, if_false;
    uint32_t operand;
  } code[CALLS + 3];
  struct {
    unsigned short length;
    struct instruction *code;
  } filter = {CALLS + 3, code};
  pthread_t supervisor;
  int index;
  code[0].code = LOAD;
  for (index = 1; index <= CALLS; index++) {
    code[index].code = JUMP_IF_EQUAL, code[index].operand = (uint32_t)calls[index - 1].number;
    code[index].if_true = (uint8_t)(CALLS + 1 - index);
  }
  code[CALLS + 1].code = code[CALLS + 2].code = RETURN;
  code[CALLS + 1].operand = ALLOW, code[CALLS + 2].operand = NOTIFY;
  watched_id = syscall(SYS_gettid);
  if (pthread_create(&supervisor, NULL, supervise, NULL) != 0 || prctl(NO_NEW_PRIVILEGES, 1L, 0L, 0L, 0L) != 0)
    return 0;
  listener = (int)syscall(SYS_seccomp, SET_FILTER, NEW_LISTENER, &filter);
  return listener >= 0;
}
#else
#define filter_this_thread() 1
#endif

/* Once in a process. From then on, this thread's requests go to on_request while is_watching is set. */
static inline int watch_this_thread(void) {
  watched = pthread_self();
  return filter_this_thread();
}
