// Reaches leaf through a signal handler on another stack. An argument picks a way to confuse the unwinder instead.
#include "program.h"

#define FUNCTION __attribute__((noipa, optimize("no-optimize-sibling-calls")))

FUNCTION void leaf(void) { getppid(); }
FUNCTION static void handler(int signal) { leaf(); } // handler's line
FUNCTION static void inner(void) { raise(SIGUSR1); } // inner's line
FUNCTION void outer(void) { inner(); }               // outer's line
FUNCTION void call_null(void (*null)(void)) { null(); }
FUNCTION void recurse(int depth) { depth ? recurse(depth - 1) : leaf(); }

int main(int argc, char **argv) {
  static char stack[1 << 16];
  sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
  handle(SIGUSR1, handler, SA_ONSTACK);
  if (argc == 1) outer();
  else if (!strcmp(argv[1], "null")) call_null(NULL);
  else if (!strcmp(argv[1], "deep")) recurse(1000);
  else clock_gettime(CLOCK_MONOTONIC, (void *)stack);
  return 0;
}
