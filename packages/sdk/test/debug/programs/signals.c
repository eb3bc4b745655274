// Queues two blocked signals, sends itself SIGUSR1 with the value 5, and prints what its handlers get.
#include "program.h"

static void on_signal(int signal, siginfo_t *info, void *context) {
  dprintf(1, "%d:%d ", signal, info->si_code == SI_QUEUE ? info->si_value.sival_int : -1);
}

__attribute__((noipa)) void checkpoint(void) {}

int main(void) {
  for (int signal = SIGUSR1; signal <= SIGTERM; signal++) handle(signal, on_signal, SA_SIGINFO);
  sigset_t blocked = {};
  sigaddset(&blocked, SIGALRM);
  sigaddset(&blocked, SIGTERM);
  sigprocmask(SIG_BLOCK, &blocked, NULL);
  sigqueue(getpid(), SIGTERM, (union sigval){9});
  raise(SIGALRM);
  checkpoint();
  sigqueue(getpid(), SIGUSR1, (union sigval){5});
}
