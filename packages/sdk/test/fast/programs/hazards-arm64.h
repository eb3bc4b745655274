// The cases of hazards.c that only arm64 has.
#include <sys/auxv.h>

// Each seeks on descriptor -1 to its argument, with something else than a move just before the svc.
long after_literal(long), after_adr(long), after_adrp(long), after_branch(long, long skips), after_landing_pad(long);
long without_stack(long), unmap_own_stack(void *page, long size);
extern unsigned char literal_site[], adr_site[], adrp_site[], branch_site[], landing_site[], guarded_site[], guarded[];
asm(".macro seek_arguments; mov x1, x0; mov x0, -1; mov x2, 0; mov x8, 62; .endm\n"
    ".globl literal_site, adr_site, adrp_site, branch_site, landing_site, guarded_site, guarded\n"
    ".text; .balign 8\n"
    "1: .quad 62\n"
    "after_literal: seek_arguments; mov x8, 0; ldr x8, 1b; literal_site: svc 0; ret\n"
    "after_adr: seek_arguments; adr x9, . - 3; adr_site: svc 0; adr x10, . - 11; sub x9, x9, x10; add x0, x0, x9; ret\n"
    "after_adrp: seek_arguments; adrp x9, marks; adrp_site: svc 0; adrp x10, marks; sub x9, x9, x10; add x0, x0, x9; ret\n"
    "after_branch: mov x9, x1; seek_arguments; cbnz x9, 2f; branch_site: svc 0; 2: ret\n"
    "after_landing_pad: seek_arguments; hint 34; landing_site: svc 0; ret\n"
    "without_stack: mov x9, sp; mov x10, 8; mov sp, x10; seek_arguments; svc 0; mov sp, x9; ret\n"
    "unmap_own_stack: mov x9, sp; add sp, x0, x1; mov x8, 215; svc 0; mov sp, x9; ret\n"
    // Alone in its page, whatever the size of that.
    ".balign 65536; guarded: hint 34; hint 25; seek_arguments; guarded_site: svc 0; hint 29; ret; .balign 65536\n");

static int is_patched(unsigned char *site) { return target_of_jump(site - 4) != NULL; }

// Whether the sites should have been patched by now.
static int is_traced(void) {
  mark(100);
  return probe_trampoline() != NULL;
}

static void displaced_instructions(void) {
  for (int i = 0; i < 40; i++) {
    REQUIRE(after_literal(marks++) == -EBADF && after_adr(marks++) == -EBADF && after_adrp(marks++) == -EBADF);
    REQUIRE(after_branch(marks++, 0) == -EBADF && after_branch(0, 1) == -1 && after_landing_pad(marks++) == -EBADF);
  }
  int patched = is_patched(literal_site) + is_patched(adr_site) + is_patched(adrp_site) + is_patched(branch_site);
  REQUIRE(patched == 4 * is_traced() && !is_patched(landing_site));
}

static void unusable_stacks(void) {
  long size = getpagesize();
  mark(100);
  for (int i = 0; i < 40; i++) {
    char *page = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    // Go keeps a frame pointer just below its stack pointer.
    long *below = (long *)(page + size - 32) - 1;
    *below = 77;
    REQUIRE(probe_on_stack(page + size, SYS_lseek, -1, marks++, SEEK_SET) == -EBADF && *below == 77);
    REQUIRE(unmap_own_stack(page, size) == 0 && without_stack(marks++) == -EBADF);
  }
}

static void ignore(int signal) { handled++; }

// Signals move the thread from the stub into the guarded page, which must not take that for an indirect branch.
static void branch_protection(void) {
  long (*volatile seek)(long) = (void *)guarded;
  if (getauxval(AT_HWCAP2) & HWCAP2_BTI) REQUIRE(mprotect(guarded, 65536, PROT_READ | PROT_EXEC | PROT_BTI) == 0);
  handle(SIGALRM, ignore, 0);
  HEAT(seek(marks++));
  while (handled < 100) {
    long before = handled;
    ualarm(1 + handled * 20, 0);
    while (handled == before) REQUIRE(seek(marks++) == -EBADF);
  }
  REQUIRE(is_patched(guarded_site) == is_traced());
}

static void *tagged(const void *pointer) { return (void *)((uintptr_t)pointer | 0x5aUL << 56); }

static void tagged_pointers(void) {
  char text[4];
  REQUIRE(prctl(PR_SET_TAGGED_ADDR_CTRL, PR_TAGGED_ADDR_ENABLE, 0, 0, 0) == 0);
  for (int i = 0; i < 40; i++) {
    mark(1);
    REQUIRE(probe(SYS_write, ends[1], tagged("tag"), 3) == 3 && probe(SYS_read, ends[0], tagged(text), 4) == 3);
  }
  // A tag does not hide that the stub is about to go.
  REQUIRE(munmap(tagged((void *)REGION), 64 << 20) == 0);
  mark(40);
}

#define OWN_CASES CASE(displaced_instructions); CASE(unusable_stacks); CASE(branch_protection); CASE(tagged_pointers)
