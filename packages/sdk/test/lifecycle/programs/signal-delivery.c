// Every signal that can be caught arrives once, with its siginfo.
#include "program.h"

static volatile int seen[65];

static void note(int signal, siginfo_t *info, void *context) {
  REQUIRE(info->si_code == SI_QUEUE && info->si_value.sival_int == signal * 3);
  seen[signal]++;
}

int main(void) {
  HEAT(sigqueue(getpid(), 0, (union sigval){0}));
  for (int signal = 1; signal <= 64; signal++) {
    if (signal == SIGKILL || signal == SIGSTOP || signal == 32 || signal == 33) continue;
    handle(signal, note, SA_SIGINFO);
    REQUIRE(sigqueue(getpid(), signal, (union sigval){signal * 3}) == 0 && seen[signal] == 1);
  }
}
