/* Takes the place of the probe's protocol in a reproducer: it holds each outcome against the allowed ones. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "probe.h"

/* With no outcome listed, a step may give anything. */
static const struct step {
  const char *description;
  const char *allowed[4];
} steps[] = {EXPECTED_STEPS};

static size_t done;

void probe_report_tagged(const char *tag, const char *text) {
  const struct step *step = &steps[done];
  size_t i, tag_length = strlen(tag);
  int holds;
  if (done++ == sizeof steps / sizeof *steps) exit(1);
  holds = step->allowed[0] == NULL;
  for (i = 0; i < 4 && step->allowed[i]; i++)
    holds |= strncmp(step->allowed[i], tag, tag_length) == 0 && strcmp(step->allowed[i] + tag_length, text) == 0;
  printf("%s: %s: %s%s\n", holds ? "ok" : "FAILED", step->description, tag, text);
  if (!holds) printf("  allowed: %s\n", step->allowed[0]);
  fflush(stdout);
  if (!holds) _Exit(1);
}

void probe_report(const char *word) { probe_report_tagged("", word); }

void probe_finish(void) {
  /* The script looks for this line: a program that is ended early may still exit with 0. */
  if (done == sizeof steps / sizeof *steps) puts("all steps done");
  fflush(stdout);
}

int main(void) {
  probe_run(VARIANT);
  probe_finish();
  return 0;
}

#include "helpers.h"
