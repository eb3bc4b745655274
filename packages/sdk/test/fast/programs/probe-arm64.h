// The part of probe.h for arm64.
asm(".text; .balign 4\n"
    ".globl probe, probe_site, probe_end\n"
    "probe: .cfi_startproc\n"
    "  stp x2, x3, [sp, -32]!; .cfi_def_cfa_offset 32\n"
    "  stp x0, x30, [sp, 16]\n"
    "  mov x8, x0; mov x0, x1; mov x1, x2; mov x2, x3\n"
    "  mov x3, 0xa0000000; msr nzcv, x3\n"
    "  mov x3, 9\n"
    "  .irp n, 4, 5, 6, 7, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18; mov x\\n, \\n; .endr\n"
    "probe_site: svc 0\n"
    "  b.pl 1f; b.eq 1f; b.cc 1f; b.vs 1f\n"
    "  .irp n, 4, 5, 6, 7, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18; cmp x\\n, \\n; b.ne 1f; .endr\n"
    "  ldp x4, x5, [sp]; ldp x6, x7, [sp, 16]\n"
    "  cmp x3, 9; ccmp x1, x4, 0, eq; ccmp x2, x5, 0, eq; ccmp x8, x6, 0, eq; ccmp x30, x7, 0, eq; b.eq 2f\n"
    "1: mov x0, -999\n"
    "2: add sp, sp, 32\n"
    "  ret\n"
    "probe_end: .cfi_endproc\n");

// The stack that probe needs, with the 48 bytes that the stub borrows.
enum { PATCHED_INSTRUCTION = -4, PROBE_STACK = 80 };
#define REGION 0xaaaa00000000
#define PROGRAM_COUNTER pc

// Where the jump at this address leads, or NULL if there is none.
static unsigned char *target_of_jump(unsigned char *at) {
  uint32_t instruction = *(uint32_t *)at;
  return instruction >> 26 == 5 ? at + ((int32_t)(instruction << 6) >> 4) : NULL;
}

long probe_on_stack(void *top, long number, long a, long b, long c);
asm("probe_on_stack: stp x29, x30, [sp, -16]!; mov x29, sp; mov sp, x0\n"
    "  mov x0, x1; mov x1, x2; mov x2, x3; mov x3, x4; bl probe\n"
    "  mov sp, x29; ldp x29, x30, [sp], 16; ret\n");
