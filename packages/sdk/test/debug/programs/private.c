// Calls compute three times, and makes itself non-dumpable after the first.
#include "program.h"

__attribute__((noipa)) void compute(int n) { asm volatile("nop"); }

int main(void) {
  compute(1);
  prctl(PR_SET_DUMPABLE, 0);
  compute(2);
  compute(3);
}
