// A site with only short instructions before it, as Go's has, so that fast mode's jump covers two of them.
#include "program.h"
#include <ucontext.h>

#define DEFINE_READ(name)                                                                                              \
  asm(".text\n" #name ": .cfi_startproc\n"                                                                             \
      "xor %eax, %eax; mov %rdi, %r8; mov %rsi, %rdx; mov (%r8), %rdi; syscall; ret; .cfi_endproc");                   \
  long name(const long *fd, long size)

DEFINE_READ(read_at);
DEFINE_READ(read_unpatched);

// Code that named the load's address would be taken to jump there.
enum { JUMP = 0xe9, PATCH = 5, LOAD = 8 };
static unsigned char *volatile function = (unsigned char *)read_at;

static const long no_descriptor = -1;
static volatile long handled;
static long reads;

// The test counts these: descriptor -1, and sizes from 0 up.
static void read_through(const long *fd) { REQUIRE(read_at(fd, reads++) == -EBADF); }

static void count_signal(int signal) { handled++; }

static void mend_pointer(int signal, siginfo_t *info, ucontext_t *context) {
  REQUIRE(context->uc_mcontext.gregs[REG_RIP] == (long)function + LOAD);
  context->uc_mcontext.gregs[REG_R8] = (long)&no_descriptor;
  handled++;
}

static long count_steps(long (*volatile read)(const long *, long)) {
  handled = 0;
  asm volatile("sub $128, %%rsp; pushf; orl $0x100, (%%rsp); popf; add $128, %%rsp" ::: "memory", "cc");
  read(&no_descriptor, reads++);
  asm volatile("sub $128, %%rsp; pushf; andl $~0x100, (%%rsp); popf; add $128, %%rsp" ::: "memory", "cc");
  return handled;
}

// The load misses every cache, so that many signals arrive while it is the next instruction.
static void read_under_signals(void) {
  while (handled < 2000) {
    long before = handled;
    ualarm(50 + handled % 50, 0);
    while (handled == before) {
      __builtin_ia32_clflush(&no_descriptor);
      read_through(&no_descriptor);
    }
  }
  REQUIRE(function[PATCH] == JUMP);
}

int main(int argc, char **argv) {
  handle(SIGTRAP, count_signal, 0);
  handle(SIGALRM, count_signal, 0);
  handle(SIGSEGV, mend_pointer, SA_SIGINFO);
  HEAT(read_through(&no_descriptor));
  REQUIRE(function[PATCH] == JUMP);

  if (!strcmp(argv[1], "signals")) read_under_signals();
  if (!strcmp(argv[1], "steps")) REQUIRE(count_steps(read_at) == count_steps(read_unpatched));
  if (!strcmp(argv[1], "fault")) {
    read_through(NULL);
    REQUIRE(handled == 1);
  }
  read_through(&no_descriptor);
  printf("%ld\n", reads);
}
