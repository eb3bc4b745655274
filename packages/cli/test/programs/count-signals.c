// Prints each signal that it gets, and ends at SIGUSR2. With an argument, it first makes a process group of its own.
#include "program.h"
#include <time.h>

static void print(int signal) {
  dprintf(1, "got %d\n", signal);
  if (signal == SIGUSR2) _exit(0);
}

int main(int argc, char **argv) {
  if (argc > 1) setpgid(0, 0);
  struct sigaction action = {.sa_handler = print};
  sigfillset(&action.sa_mask);
  for (int signal = 1; signal <= SIGRTMAX; signal++) sigaction(signal, &action, NULL);
  dprintf(1, "pid %d listens\n", getpid());
  // Should its test fail, nothing else would end it.
  time_t began = time(NULL);
  while (time(NULL) < began + 100) sleep(10);
}
