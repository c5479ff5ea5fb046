/* Prints observations as records:  @dlc KEY NUMBER PAYLOAD CHECKSUM;
   A note starts with @dlc-note instead, and has the number of the record before it. */
#if defined(PROBE_CRASH_REPORT) && !defined(_GNU_SOURCE)
#define _GNU_SOURCE 1
#endif
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "probe.h"
#ifdef PROBE_CRASH_REPORT
#include "crash.h"
#endif
#ifdef PROBE_STOP_AFTER
#include <signal.h>
#endif

/* Of a longer string only the two ends are kept. */
enum { KEPT_HEAD = 300, KEPT_TAIL = 150, LONGEST_KEY = 40 };

static char record[3 * (KEPT_HEAD + KEPT_TAIL) + 2 * LONGEST_KEY + 64];
const char *probe_path;
int probe_first_errno;
static size_t length;
static const char *key = "";
static unsigned long records_printed;

static void append_escaped(const char *text, size_t count) {
  size_t i;
  for (i = 0; i < count; i++) {
    unsigned char byte = (unsigned char)text[i];
    if (byte == ' ') record[length++] = '+';
    else if (byte > ' ' && byte < 0x7f && !strchr("%+;@", byte)) record[length++] = (char)byte;
    else length += (size_t)sprintf(record + length, "%%%02X", byte);
  }
}

/* FNV-1a. It lets the reader tell a damaged line from a wrong outcome. */
static unsigned long checksum(void) {
  unsigned long hash = 2166136261UL;
  size_t i;
  for (i = 0; i < length; i++) hash = ((hash ^ (unsigned char)record[i]) * 16777619UL) & 0xffffffffUL;
  return hash;
}

/* A runner may leave the output non-blocking. A record that did not fit is printed again; the reader keeps one. */
static void print_record(const char *mark) {
  while (printf("%s %s %08lx;\n", mark, record, checksum()) < 0 || fflush(stdout) != 0 || ferror(stdout)) {
#ifdef EAGAIN
    clearerr(stdout);
    if (errno == EAGAIN) continue;
#endif
    break;
  }
}

static void print(const char *mark, unsigned long number, const char *tag, const char *text) {
  size_t size = strlen(text);
  length = (size_t)sprintf(record, "%.*s %lu %.*s", LONGEST_KEY, key, number, LONGEST_KEY, tag);
  if (size <= KEPT_HEAD + KEPT_TAIL) {
    append_escaped(text, size);
  } else {
    append_escaped(text, KEPT_HEAD);
    append_escaped("...", 3);
    append_escaped(text + size - KEPT_TAIL, KEPT_TAIL);
  }
  record[length] = '\0';
  print_record(mark);
}

void probe_report_tagged(const char *tag, const char *text) {
  print("@dlc", records_printed++, tag, text);
#ifdef PROBE_STOP_AFTER
  /* A debugger stops at this signal, and does not pass it on. */
  if (records_printed == PROBE_STOP_AFTER) raise(SIGINT);
#endif
}

void probe_note(const char *tag, const char *text) {
  char head[LONGEST_KEY];
  if (!text) return;
  sprintf(head, "%.20s:", tag);
  print("@dlc-note", records_printed - 1, head, text);
}

void probe_report(const char *word) { probe_report_tagged("", word); }

void probe_heartbeat(void) {
  printf("@dlc-alive %s;\n", key);
  fflush(stdout);
}

void probe_finish(void) { probe_report("end"); }

int main(int argc, char **argv) {
  probe_first_errno = errno;
  if (argc != 3) {
    fputs("usage: probe KEY VARIANT\n", stderr);
    return 2;
  }
#ifdef PROBE_CRASH_REPORT
  report_crashes();
#endif
  probe_path = argv[0];
  key = argv[1];
  probe_report("begin");
  probe_run(argv[2]);
  probe_finish();
  return 0;
}

#include "helpers.h"
