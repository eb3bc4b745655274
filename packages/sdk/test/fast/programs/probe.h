// A syscall site of our own, with known values in every register that a call must leave alone.
#include <ucontext.h>

// long probe(long number, long a, long b, long c), which returns -999 if a register or the carry flag changed.
asm(".text\n"
    ".globl probe, probe_site, probe_end\n"
    "probe: .cfi_startproc\n"
    "  push %rbx; push %rbp; push %r12; push %r13; push %r14; push %r15\n"
    "  mov %rdi, %rax; mov %rsi, %rdi; mov %rdx, %rsi; mov %rcx, %rdx\n"
    "  push %rdi; push %rsi; push %rdx\n"
    "  mov $1, %ebx; mov $2, %ebp; mov $3, %r12d; mov $4, %r13d; mov $5, %r14d; mov $6, %r15d\n"
    "  mov $7, %r8d; mov $8, %r9d\n"
    "  movq $77, -8(%rsp)\n"
    "  stc; std\n"
    "  mov $9, %r10d\n"
    "  nop\n"
    "probe_site: syscall\n"
    "  jnc 1f\n"
    "  cmpq $77, -8(%rsp); jne 1f\n"
    "  pushf; pop %rcx; test $0x400, %ecx; jz 1f\n"
    "  cmp $1, %rbx; jne 1f; cmp $2, %rbp; jne 1f; cmp $3, %r12; jne 1f; cmp $4, %r13; jne 1f\n"
    "  cmp $5, %r14; jne 1f; cmp $6, %r15; jne 1f; cmp $7, %r8; jne 1f; cmp $8, %r9; jne 1f; cmp $9, %r10; jne 1f\n"
    "  cmp (%rsp), %rdx; jne 1f; cmp 8(%rsp), %rsi; jne 1f; cmp 16(%rsp), %rdi; je 2f\n"
    "1: mov $-999, %rax\n"
    "2: cld; add $24, %rsp\n"
    "  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbp; pop %rbx\n"
    "  ret\n"
    "probe_end: .cfi_endproc\n");

long probe(long number, long a, const void *b, long c);
extern unsigned char probe_site[], probe_end[];

enum { PATCHED_INSTRUCTION = -7, JUMP = 0xe9 };

static int is_in_probe(void *context) {
  unsigned char *at = (unsigned char *)((ucontext_t *)context)->uc_mcontext.gregs[REG_RIP];
  return at >= (unsigned char *)probe && at < probe_end;
}

// The mappings that fast mode makes for its stub and its rings.
static void find_mapping(const char *access, char **start, char **end) {
  char line[512], found[5];
  FILE *maps = fopen("/proc/self/maps", "r");
  while (fgets(line, sizeof line, maps) && !(sscanf(line, "%p-%p %4s", start, end, found) == 3 &&
                                             (uintptr_t)*start >> 32 == 0x7e90 && !strcmp(found, access))) {}
  REQUIRE(!feof(maps));
  fclose(maps);
}
