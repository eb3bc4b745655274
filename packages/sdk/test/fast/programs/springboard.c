// A site with only two bytes before it, and padding after its function, which fast mode patches with a short jump.
#include "program.h"
#include <ucontext.h>

asm(".text\n"
    ".p2align 4\n"
    "padded_read: .cfi_startproc\n"
    "  xor %eax, %eax\n"
    "  syscall\n"
    "  cmp $0, %rax\n"
    "  ret\n"
    "  .cfi_endproc\n"
    ".byte 0x0f, 0x1f, 0x80, 0, 0, 0, 0\n");

long padded_read(long fd, void *buffer, long size);

// Code that named the padding's address would be taken to jump there.
enum { SHORT_JUMP = 0xeb, PADDING_START = 9, PADDING_END = 16 };
static void *volatile function = padded_read;

static volatile long handled;
static long reads;

// The test counts these: descriptor -1, and sizes from 0 up.
static void read_once(void) { REQUIRE(padded_read(-1, NULL, reads++) == -EBADF); }

static void count_signal(int signal, siginfo_t *info, ucontext_t *context) {
  long offset = context->uc_mcontext.gregs[REG_RIP] - (long)function;
  REQUIRE(offset < PADDING_START || offset >= PADDING_END);
  handled++;
}

static long count_steps(void) {
  handled = 0;
  asm volatile("sub $128, %%rsp; pushf; orl $0x100, (%%rsp); popf; add $128, %%rsp" ::: "memory", "cc");
  read_once();
  asm volatile("sub $128, %%rsp; pushf; andl $~0x100, (%%rsp); popf; add $128, %%rsp" ::: "memory", "cc");
  return handled;
}

int main(void) {
  handle(SIGTRAP, count_signal, SA_SIGINFO);
  handle(SIGALRM, count_signal, SA_SIGINFO);
  long cold = count_steps();
  HEAT(read_once());
  REQUIRE(*(unsigned char *)padded_read == SHORT_JUMP);
  REQUIRE(count_steps() == cold);

  for (handled = 0; handled < 200;) {
    long before = handled;
    ualarm(1 + handled % 50 * 20, 0);
    while (handled == before) read_once();
  }
  printf("%ld\n", reads);
}
