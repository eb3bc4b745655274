// The cases of hazards.c that only x86-64 has.
#include <asm/prctl.h>

static void own_gs(void) {
  static long data[64] = {42};
  unsigned long base;
  long value;
  mark(200);
  REQUIRE(syscall(SYS_arch_prctl, ARCH_GET_GS, &base) == 0 && base == 0);
  REQUIRE(syscall(SYS_arch_prctl, ARCH_SET_GS, data) == 0);
  mark(50);
  asm volatile("mov %%gs:0, %0" : "=r"(value));
  REQUIRE(value == 42 && data[1] == 0);
}

static void own_gs_unannounced(void) {
  unsigned long base;
  mark(200);
  asm volatile("wrgsbase %0" : : "r"(0x1234L));
  mark(50);
  asm volatile("rdgsbase %0" : "=r"(base));
  REQUIRE(base == 0x1234);
}

static void step(int signal, siginfo_t *info, void *context) { handled += is_in_probe(context); }

static long count_steps(void) {
  handled = 0;
  asm volatile("sub $128, %%rsp; pushf; orl $0x100, (%%rsp); popf; add $128, %%rsp" ::: "memory", "cc");
  mark(1);
  asm volatile("sub $128, %%rsp; pushf; andl $~0x100, (%%rsp); popf; add $128, %%rsp" ::: "memory", "cc");
  return handled;
}

static void stepping_itself(void) {
  handle(SIGTRAP, step, SA_SIGINFO);
  long cold = count_steps();
  mark(200);
  REQUIRE(cold > 20 && count_steps() == cold);
}

#define OWN_CASES CASE(own_gs); CASE(own_gs_unannounced); CASE(stepping_itself)
