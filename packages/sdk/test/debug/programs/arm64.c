// Does what argv[1] names, each of which only arm64 has.
#include "program.h"
#include <sys/auxv.h>

long counter;
_Alignas(16) long pair[2];

__attribute__((noipa)) void look_at(const char *text) {}

int main(int argc, char **argv) {
  if (!strcmp(argv[1], "exclusive")) {
    for (int round = 0; round < 3; round++) {
      asm volatile(".globl at_load, at_store, after_loop\n"
                   "at_load: ldxr x9, [%0]; add x9, x9, 1\n"
                   "at_store: stxr w10, x9, [%0]; cbnz w10, at_load\n"
                   "after_loop: nop" ::"r"(&counter)
                   : "x9", "x10", "memory");
    }
    return counter;
  } else if (!strcmp(argv[1], "pair")) {
    asm volatile("stp %1, %1, [%0]" ::"r"(pair), "r"(5L) : "memory");
  } else if (!strcmp(argv[1], "tag")) {
    REQUIRE(prctl(PR_SET_TAGGED_ADDR_CTRL, PR_TAGGED_ADDR_ENABLE, 0, 0, 0) == 0);
    const char *tagged = (char *)((long)"/tagged" | 0xa5L << 56);
    look_at(tagged);
    REQUIRE(chdir(tagged) == -1 && errno == ENOENT);
  } else if (!strcmp(argv[1], "vectors") && getauxval(AT_HWCAP) & HWCAP_SVE) {
    // A call clears the predicate registers.
    long active;
    asm volatile(".arch_extension sve; ptrue p1.b; .globl in_vectors; in_vectors: nop; cntp %0, p1, p1.b" : "=r"(active));
    REQUIRE(active >= 16);
  }
}
