/* What a probe program needs to report its observations. It holds no expectation. */
#ifndef PROBE_H
#define PROBE_H

#ifdef __TINYC__
/* glibc's headers define it away for a compiler that is not GNU C, though tcc has it. */
#undef __attribute__
#endif

/* The pathname of a fixture in the case's folder. */
#define PROBE_LIBRARY(name) "./lib" name PROBE_SUFFIX

typedef const char *(*probe_function)(void);

/* The pathname by which the probe was started. */
extern const char *probe_path;
/* What errno was when main was called. */
extern int probe_first_errno;

/* Each program defines this: it performs the steps of one case. */
void probe_run(const char *variant);

/* Reports one step's outcome: a word, "yes" or "no", a number, or a string that may be null. */
void probe_report(const char *word);
void probe_report_whether(int condition);
void probe_report_number(long number);
void probe_report_text(const char *text);
void probe_report_tagged(const char *tag, const char *text);

/* Reports "yes" or "no". After "no" it notes what came instead, from a format as for printf. */
void probe_report_check(int condition, const char *format, ...);

/* Adds evidence to the step that was reported last. No verdict depends on it. A null text is left out. */
void probe_note(const char *tag, const char *text);

/* Shows, in the middle of a long step, that the probe is getting on. The time limit then starts afresh. */
void probe_heartbeat(void);

/* For a case that the system could not set up, which says nothing about the loader. It ends the probe. */
void probe_lacks(const char *capability);

/* For a dl* call that went wrong while it prepared a step. It ends the probe; the case fails, and blocks its statement.
 */
void probe_set_up_failed(const char *what);

/* Prints the closing record. Called after probe_run returns, or by a case that ends inside exit(). */
void probe_finish(void);

/* Calls a function that dlsym found; gives null for a null address. */
const char *probe_call(void *address);

/* Reports "handle" or "null" for what dlopen gave. After null it ends the probe. */
void *probe_opened(void *handle);

#endif
