// The part of probe.h for x86-64.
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

enum { PATCHED_INSTRUCTION = -7, PROBE_STACK = 88 };
#define REGION 0x7e9000000000
#define PROGRAM_COUNTER gregs[REG_RIP]

// Where the jump at this address leads, or NULL if there is none.
static unsigned char *target_of_jump(unsigned char *at) { return *at == 0xe9 ? at + 5 + *(int *)(at + 1) : NULL; }

static long probe_on_stack(void *top, long number, long a, long b, long c) {
  long result;
  asm volatile("mov %%rsp, %%rbx; mov %5, %%rsp; call probe; mov %%rbx, %%rsp"
               : "=a"(result), "+D"(number), "+S"(a), "+d"(b), "+c"(c)
               : "r"(top)
               : "rbx", "r8", "r9", "r10", "r11", "memory", "cc");
  return result;
}
