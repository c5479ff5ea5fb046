/* Opens and closes libcopy1 to libcopyOBJECTS. After each call, every thread fills its block of each open object with
   a mark of its own, and must find the same block and mark the next time. The variant names the order of the calls. */
#include <dlfcn.h>
#include <string.h>
#ifdef IN_A_CHILD
#include <sys/wait.h>
#include <unistd.h>
#endif

#include "dl-calls.h"
#include "progress.h"
#include "workers.h"

enum { FIRST, LASTING, NEW, THREADS };
enum fault { NONE, NOT_INITIAL, OVERWRITTEN, MOVED, NOT_FOUND };

static const char *const faults[] = {"", "a new block without its initial contents", "a block that is overwritten",
                                     "a block that has moved", "NULL from dlsym"};

static struct object {
  void *handle;
  int *(*words)(int *count);
  int *blocks[THREADS];
  int has_been_closed;
} objects[OBJECTS];

static enum fault fault;
static int thread_now, calls, open_count, has_had_two;

static void visit(struct object *object) {
  int count, index, *words = object->words(&count), mark = 1000 + (int)(object - objects) * THREADS + thread_now;
  int **block = &object->blocks[thread_now];
  /* A loader need not unload. */
  int is_marked = *block || (object->has_been_closed && thread_now != NEW && words[0] == mark);
  if (*block && *block != words) fault = MOVED;
  for (index = 0; index < count && !fault; words[index++] = mark)
    if (words[index] != (is_marked ? mark : index ? 0 : 7)) fault = is_marked ? OVERWRITTEN : NOT_INITIAL;
  *block = words;
}

/* The newest first, so that a thread comes to an older object with its table of modules already up to date. */
static void visit_all(void) {
  int round, index;
  for (round = 0; round < 2; round++)
    for (index = OBJECTS - 1; index >= 0 && !fault; index--)
      if (objects[index].handle) visit(&objects[index]);
}

static void visit_in(int thread) {
#ifdef ONLY_IN
  if (thread != ONLY_IN) return;
#endif
  thread_now = thread;
  if (thread == FIRST) visit_all();
  else if (!worker_run(thread, visit_all)) probe_lacks("threads");
}

/* The lasting thread sleeps through some calls. A child has none, since a loader may end only the calling thread. */
static void visit_in_each_thread(void) {
  int index;
  visit_in(FIRST);
#ifndef IN_A_CHILD
  if (calls % 7 < 4) visit_in(LASTING);
#endif
  visit_in(NEW);
  worker_end(NEW);
  for (index = 0; index < OBJECTS; index++) objects[index].blocks[NEW] = NULL;
}

/* A loader may refuse an object, for lack of static TLS or of room in a table. */
static void open_or_close(int index) {
  struct object *object = &objects[index];
  char path[40];
  void *address;
  if (fault) return;
  probe_progress(calls++);
  sprintf(path, "./libcopy%d" PROBE_SUFFIX, index + 1);
  if (object->handle) {
    dlclose(object->handle);
    memset(object, 0, sizeof *object);
    object->has_been_closed = 1;
    open_count--;
  } else if ((object->handle = dlopen(path, RTLD_NOW | RTLD_LOCAL))) {
    if (!(address = dlsym(object->handle, "tls_words"))) fault = NOT_FOUND;
    memcpy(&object->words, &address, sizeof address);
    open_count++;
  }
  visit_in_each_thread();
  has_had_two |= open_count > 1;
}

static void make_calls(const char *order) {
  unsigned long random = 1;
  int index;
  if (strcmp(order, "random") == 0) {
    for (index = 0; index < 6 * OBJECTS; index++)
      open_or_close((int)((random = (random * 1103515245 + 12345) & 0x7fffffff) >> 16) % OBJECTS);
    return;
  }
  for (index = 0; index < OBJECTS; index++) open_or_close(index);
  /* Every other one leaves gaps, and then the highest one goes each time. */
  for (index = 0; index < OBJECTS; index += 2) open_or_close(index);
  for (index = OBJECTS - 1; index >= 0; index--) open_or_close(index);
}

void probe_run(const char *variant) {
#ifdef IN_A_CHILD
  /* Other cases fail a loader that exits where it should refuse. That must not hide an overlap here. */
  enum { TOO_FEW = 39, FIRST_STATUS };
  int status = 0;
  pid_t child = fork();
  if (child == 0) make_calls(variant), _exit(fault || has_had_two ? FIRST_STATUS + (int)fault : TOO_FEW);
  if (child < 0 || waitpid(child, &status, 0) != child) probe_lacks("fork");
  if (WIFSIGNALED(status)) {
    probe_report("enough");
    probe_report_check(0, "a child killed by signal %d", WTERMSIG(status));
    return;
  }
  status = WEXITSTATUS(status);
  if (status < TOO_FEW || status > FIRST_STATUS + NOT_FOUND) probe_report("exit");
  else probe_report(status == TOO_FEW ? "too-few" : "enough");
  if (status > FIRST_STATUS && status <= FIRST_STATUS + NOT_FOUND) fault = (enum fault)(status - FIRST_STATUS);
  probe_report_check(!fault, "%s", faults[fault]);
#else
  make_calls(variant);
  probe_report_check(!fault, "%s, after call %d", faults[fault], calls);
  probe_report(has_had_two ? "enough" : "too-few");
  worker_end(LASTING);
#endif
}
