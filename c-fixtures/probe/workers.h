/* Threads that each do one piece of work when asked, while the asker waits. So no order is left to chance. */
#include <pthread.h>

enum { MOST_WORKERS = 40 };

static struct worker {
  pthread_t thread;
  void (*work)(void);
  int is_started, is_busy, must_end;
} workers[MOST_WORKERS + 1];

static pthread_mutex_t workers_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t workers_changed = PTHREAD_COND_INITIALIZER;

static void *worker_main(void *argument) {
  struct worker *worker = argument;
  pthread_mutex_lock(&workers_lock);
  while (!worker->must_end) {
    if (worker->is_busy) {
      if (worker->work) worker->work();
      worker->is_busy = 0;
      pthread_cond_broadcast(&workers_changed);
    }
    pthread_cond_wait(&workers_changed, &workers_lock);
  }
  pthread_mutex_unlock(&workers_lock);
  return NULL;
}

/* Gives 0 if the thread cannot be started. */
int worker_run(int number, void (*work)(void)) {
  struct worker *worker = &workers[number];
  if (!worker->is_started && pthread_create(&worker->thread, NULL, worker_main, worker) != 0) return 0;
  pthread_mutex_lock(&workers_lock);
  worker->is_started = worker->is_busy = 1;
  worker->work = work;
  pthread_cond_broadcast(&workers_changed);
  while (worker->is_busy) pthread_cond_wait(&workers_changed, &workers_lock);
  pthread_mutex_unlock(&workers_lock);
  return 1;
}

void worker_end(int number) {
  struct worker *worker = &workers[number];
  pthread_mutex_lock(&workers_lock);
  worker->must_end = 1;
  pthread_cond_broadcast(&workers_changed);
  pthread_mutex_unlock(&workers_lock);
  if (worker->is_started) pthread_join(worker->thread, NULL);
  worker->is_started = worker->must_end = 0;
}
