// Saves and restores its flags, and must not find the trap flag among them.
#include "program.h"

int main(void) {
  unsigned long before, after;
  asm volatile("sub $128, %%rsp\n"
               ".globl at_pushf, at_popf\n"
               "at_pushf: pushf; mov (%%rsp), %0\n"
               "at_popf: popf; nop; pushf; pop %1\n"
               "add $128, %%rsp"
               : "=r"(before), "=r"(after)::"cc");
  REQUIRE(!(before & 0x100) && !(after & 0x100));
}
