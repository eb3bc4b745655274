// A child queues numbered signals while the parent calls compute. Prints how often it did.
#include "program.h"

enum { SIGNALS = 300 };
static volatile int received;

// It begins with an instruction that the debugger cannot carry out itself.
#ifdef __aarch64__
__attribute__((noipa)) void compute(void) { asm volatile("ldr xzr, [sp]"); }
#else
__attribute__((noipa)) void compute(void) { asm volatile("incq -8(%rsp)"); }
#endif

static void on_signal(int signal, siginfo_t *info, void *context) { REQUIRE(info->si_value.sival_int == received++); }

int main(void) {
  handle(SIGRTMIN, on_signal, SA_SIGINFO);
  pid_t parent = getpid(), child = fork();
  if (child == 0) {
    for (int n = 0; n < SIGNALS; n++) {
      REQUIRE(sigqueue(parent, SIGRTMIN, (union sigval){n}) == 0);
      usleep(100);
    }
    _exit(0);
  }
  long calls = 0;
  for (; received < SIGNALS; calls++) compute();
  REQUIRE(wait_for(child) == 0 && received == SIGNALS);
  printf("%ld", calls);
}
