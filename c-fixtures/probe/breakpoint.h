/* A breakpoint in the probe's own process, set as a debugger would set it. Only for Linux on x86-64. */
#include <signal.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#if !defined(__linux__) || !defined(__x86_64__)
#error "breakpoints are set only on Linux on x86-64"
#endif

enum { TRAP_INSTRUCTION = 0xcc, SINGLE_STEP_FLAG = 0x100 };

static volatile unsigned char *breakpoint, displaced_byte;
static void (*on_breakpoint)(void);

/* A hit steps over the real instruction, and the trap after that step sets the breakpoint again. */
static void on_trap(int number, siginfo_t *info, void *context) {
  greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
  int is_hit = *breakpoint == TRAP_INSTRUCTION;
  (void)number, (void)info;
  *breakpoint = is_hit ? displaced_byte : TRAP_INSTRUCTION;
  registers[REG_EFL] ^= SINGLE_STEP_FLAG;
  if (is_hit) registers[REG_RIP] = (greg_t)breakpoint, on_breakpoint();
}

/* Returns whether it is set. */
static int set_breakpoint(uintptr_t address, void (*handler)(void)) {
  uintptr_t size = (uintptr_t)sysconf(_SC_PAGESIZE);
  struct sigaction action;
  memset(&action, 0, sizeof action);
  action.sa_sigaction = on_trap, action.sa_flags = SA_SIGINFO;
  if (sigaction(SIGTRAP, &action, NULL) != 0) return 0;
  if (mprotect((void *)(address / size * size), size, PROT_READ | PROT_WRITE | PROT_EXEC) != 0) return 0;
  on_breakpoint = handler, breakpoint = (unsigned char *)address, displaced_byte = *breakpoint;
  *breakpoint = TRAP_INSTRUCTION;
  return 1;
}
