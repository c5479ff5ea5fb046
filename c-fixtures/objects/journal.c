/*
 * Keeps a line of events. Every traced object depends on it, so it is the first to start and the last to end.
 * A case can plan a dl* call for an event, which is then made inside that constructor or destructor.
 */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "probe.h"

enum { MOST_PLANS = 16 };

static char events[400];
static void (*at_end)(const char *);

static struct plan {
  char event[24], verb[16], object[24];
  void *handle;
} plans[MOST_PLANS], *next_plan = plans;

static int is(const char *word, const char *other) { return strcmp(word, other) == 0; }

static void note(const char *event) {
  if (events[0]) strncat(events, " ", sizeof events - strlen(events) - 1);
  strncat(events, event, sizeof events - strlen(events) - 1);
}

static const char *close_planned(const char *object) {
  struct plan *plan = plans;
  void *handle;
  while (plan < next_plan && !(plan->handle && is(plan->object, object))) plan++;
  if (plan == next_plan) return "never-opened";
  handle = plan->handle;
  plan->handle = NULL;
  return dlclose(handle) == 0 ? "closed" : "not-closed";
}

static const char *perform(struct plan *plan) {
  char path[48];
  if (is(plan->verb, "close")) return close_planned(plan->object);
  if (is(plan->verb, "find")) return dlsym(dlopen(NULL, RTLD_NOW | RTLD_LOCAL), plan->object) ? "found" : "missed";
  if (is(plan->verb, "error")) return dlerror() ? "message" : "no-message";
  sprintf(path, "./lib%.23s%s", plan->object, PROBE_SUFFIX);
  plan->handle = dlopen(path, RTLD_NOW | (is(plan->verb, "open-global") ? RTLD_GLOBAL : RTLD_LOCAL));
  return plan->handle ? "opened" : "refused";
}

/* Each plan is carried out once, at the first such event after it was made. */
static void carry_out(const char *event) {
  struct plan *plan;
  for (plan = plans; plan < next_plan; plan++) {
    if (!is(plan->event, event)) continue;
    plan->event[0] = '\0';
    note(perform(plan));
  }
}

void journal_event(const char *event) {
  note(event);
  carry_out(event);
}

static void in_exit_handler(void) { journal_event("exit"); }

/* "EVENT VERB OBJECT". The event may also be "now", or "exit" for an atexit handler. */
const char *journal_plan(const char *text) {
  struct plan *plan = next_plan++;
  sscanf(text, "%23s %15s %23s", plan->event, plan->verb, plan->object);
  if (is(plan->event, "exit")) atexit(in_exit_handler);
  carry_out("now");
  return "planned";
}

const char *journal(void) { return events[0] ? events : "empty"; }

void journal_at_end(void (*callback)(const char *)) { at_end = callback; }

__attribute__((destructor)) static void end(void) {
  if (at_end) at_end(journal());
}
