/* Several threads use the loader at once. None calls dlerror, which need not be thread-safe. */
#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

#include "progress.h"

#define MODE (RTLD_NOW | RTLD_LOCAL)
enum { THREADS = 4, ROUNDS = 100, LOOKUPS = 5000 };

static const struct library {
  const char *path, *token;
} libraries[THREADS] = {
    {PROBE_LIBRARY("left"), "left:f"},
    {PROBE_LIBRARY("right"), "right:f"},
    {PROBE_LIBRARY("plugin"), "plugin:f"},
    {PROBE_LIBRARY("user"), "provider:f"},
};

static struct worker {
  pthread_t thread;
  const struct library *own;
  void *handle, *address;
  long mistakes;
} workers[THREADS];

static pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t all_arrived = PTHREAD_COND_INITIALIZER;
static int arrivals;

/* Barriers are an option of POSIX. */
static void wait_for_all(void) {
  int goal;
  pthread_mutex_lock(&gate);
  goal = (arrivals / THREADS + 1) * THREADS;
  if (++arrivals == goal) pthread_cond_broadcast(&all_arrived);
  while (arrivals < goal) pthread_cond_wait(&all_arrived, &gate);
  pthread_mutex_unlock(&gate);
}

static int yields(void *handle, const char *symbol, const char *token) {
  const char *seen = probe_call(dlsym(handle, symbol));
  return seen && strcmp(seen, token) == 0;
}

static int open_use_close(const struct library *library, int mode) {
  void *handle = dlopen(library->path, mode);
  int works = handle && yields(handle, "f", library->token);
  return handle && dlclose(handle) == 0 && works;
}

static void *churn(void *argument) {
  struct worker *worker = argument;
  int round;
  wait_for_all();
  for (round = 0; round < ROUNDS; round++) {
    probe_progress(round);
    worker->mistakes += !open_use_close(worker->own, MODE);
    worker->mistakes += !open_use_close(&libraries[round % THREADS], RTLD_LAZY | RTLD_LOCAL);
  }
  return NULL;
}

static void *open_together(void *argument) {
  struct worker *worker = argument;
  int round;
  for (round = 0; round < ROUNDS; round++) {
    void *handle;
    probe_progress(round);
    wait_for_all();
    handle = dlopen(libraries[round % THREADS].path, MODE);
    worker->address = handle ? dlsym(handle, "data") : NULL;
    wait_for_all();
    worker->mistakes += !worker->address || worker->address != workers[0].address;
    wait_for_all();
    worker->mistakes += !handle || dlclose(handle) != 0;
  }
  return NULL;
}

/* The first thread keeps the loader's lists changing while the others search them. */
static void *look_up(void *argument) {
  struct worker *worker = argument;
  int round;
  wait_for_all();
  for (round = 0; round < (worker == workers ? ROUNDS : LOOKUPS); round++) {
    probe_progress(round);
    if (worker == workers) {
      worker->mistakes += !open_use_close(worker->own, MODE);
      continue;
    }
#ifdef PROBE_DL_INFO
    {
      PROBE_DL_INFO info;
      worker->mistakes += !dladdr(worker->address, &info) || info.dli_saddr != worker->address;
    }
#else
    worker->mistakes += !yields(worker->handle, "f", worker->own->token);
    worker->mistakes += dlsym(worker->handle, "data") != worker->address;
    if (round % 50 == 0) worker->mistakes += dlsym(worker->handle, "absent") != NULL;
#endif
  }
  return NULL;
}

static int is_sound(void *handle, const struct library *library) {
  void *address = handle ? dlsym(handle, "data") : NULL;
#ifdef PROBE_DL_INFO
  PROBE_DL_INFO info;
  if (!address || !dladdr(address, &info) || info.dli_saddr != address) return 0;
#endif
  return address && yields(handle, "f", library->token) && dlsym(handle, "data") == address && !dlsym(handle, "absent");
}

/* One thread first does what four will, with as many handles open, so that only a fault of threads can fail the case.
 */
static void rehearse(int rounds) {
  void *handles[2 * THREADS];
  int round, i, works = 1;
  for (round = 0; round < rounds && works; round++) {
    probe_progress(round);
    for (i = 0; i < 2 * THREADS; i++)
      handles[i] = dlopen(libraries[i % THREADS].path, (round + i / THREADS) % 2 ? RTLD_LAZY | RTLD_LOCAL : MODE);
    for (i = 0; i < 2 * THREADS && works; i++)
      works = is_sound(handles[i], &libraries[i % THREADS]) && dlclose(handles[i]) == 0;
  }
  if (!works) probe_set_up_failed("a call went wrong");
  probe_report("none");
}

void probe_run(const char *variant) {
  void *(*work)(void *) = !strcmp(variant, "churn")           ? churn
                          : !strcmp(variant, "open-together") ? open_together
                                                              : look_up;
  long mistakes = 0;
  int i;
  rehearse(work == look_up ? 2 : ROUNDS);
  for (i = 0; i < THREADS; i++) {
    workers[i].own = &libraries[i];
    if (work != look_up || i == 0) continue;
    workers[i].handle = dlopen(libraries[i].path, MODE);
    workers[i].address = workers[i].handle ? dlsym(workers[i].handle, "data") : NULL;
    if (!workers[i].address) probe_set_up_failed("dlopen or dlsym gave null");
  }
  for (i = 0; i < THREADS; i++) {
    if (pthread_create(&workers[i].thread, NULL, work, &workers[i]) != 0) probe_lacks("threads");
  }
  for (i = 0; i < THREADS; i++) {
    pthread_join(workers[i].thread, NULL);
    mistakes += workers[i].mistakes;
  }
  probe_report(mistakes ? "some" : "none");
}
