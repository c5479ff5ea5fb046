/* Starts the probe's own file again under ptrace, as a debugger would. Only for Linux on x86-64. */
#include <signal.h>
#include <stdint.h>
#include <sys/ptrace.h>

#include "restart.h"

enum { TRAP_INSTRUCTION = 0xcc, OFFSET_OF_RIP = 16 * 8 };

static pid_t traced;

/* An entry of a process's auxiliary vector, or 0. */
static uintptr_t auxiliary(pid_t process, uintptr_t type) {
  uintptr_t entry[2] = {0, 0};
  char path[40];
  int descriptor;
  sprintf(path, "/proc/%ld/auxv", (long)process);
  descriptor = open(path, O_RDONLY);
  while (read(descriptor, entry, sizeof entry) > 0 && entry[0] != type) {
  }
  close(descriptor);
  return entry[0] == type ? entry[1] : 0;
}

/* Where the traced process has what this one has at `address`, in the object that the entry `type` points into. */
static uintptr_t translate(uintptr_t address, uintptr_t type) {
  return address - auxiliary(getpid(), type) + auxiliary(traced, type);
}

static long peek(uintptr_t address) { return ptrace(PTRACE_PEEKDATA, traced, (void *)address, NULL); }

static int awaits_trap(void) {
  int status = 0;
  return waitpid(traced, &status, 0) == traced && WIFSTOPPED(status) && WSTOPSIG(status) == SIGTRAP;
}

/* Returns whether it stands at the loader's first instruction. */
static int start_traced(void) {
  if ((traced = fork()) == 0) {
    if (ptrace(PTRACE_TRACEME, 0, NULL, NULL) == 0) start_again(probe_path, probe_path, "");
    _exit(NOT_STARTED);
  }
  return traced > 0 && awaits_trap();
}

/* Returns whether it has stopped there. It is then one instruction further on. */
static int run_to(uintptr_t address) {
  long word = peek(address);
  ptrace(PTRACE_POKETEXT, traced, (void *)address, (void *)((word & ~0xffL) | TRAP_INSTRUCTION));
  if (ptrace(PTRACE_CONT, traced, NULL, NULL) != 0 || !awaits_trap()) return 0;
  ptrace(PTRACE_POKETEXT, traced, (void *)address, (void *)word);
  ptrace(PTRACE_POKEUSER, traced, (void *)OFFSET_OF_RIP, (void *)address);
  return ptrace(PTRACE_SINGLESTEP, traced, NULL, NULL) == 0 && awaits_trap();
}

/* Unless it has ended already. */
static void end_traced(void) {
  if (traced > 0 && waitpid(traced, NULL, WNOHANG) == 0 && kill(traced, SIGKILL) == 0) waitpid(traced, NULL, 0);
}
