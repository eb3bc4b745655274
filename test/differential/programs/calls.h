// For programs whose calls are compared with what strace shows of them.
#include "program.h"
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>

#ifdef __aarch64__
#define OWN_AUDIT_ARCH AUDIT_ARCH_AARCH64
#else
#define OWN_AUDIT_ARCH AUDIT_ARCH_X86_64
#endif

// Arguments that no program should pass.
#define BAD ((void *)0x1234)
#define JUNK 0xdeadbeef00000000UL

// Makes a syscall with every register set: those that are left out are zero.
#define CALL(name, ...) CALL_NUMBER(SYS_##name, ##__VA_ARGS__)
#define CALL_NUMBER(...) CALL_SIX(__VA_ARGS__, 0, 0, 0, 0, 0, 0)
#define CALL_SIX(number, a, b, c, d, e, f, ...) \
  syscall(number, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))

#include "older-calls.h"

// What comes before this is not compared.
static void begin(void) { OLD(access, "ptx:begin"); }

// The next line must start with `text`, whatever strace shows: for what strace 6.1 does not know, and for the
// differences in docs/differences-from-strace.md. Write ADDRESS for an address and PID for a traced thread's id.
static void expect(const char *text) {
  char marker[4096] = "ptx:expect:";
  OLD(access, strcat(marker, text));
}

// From here on no call reaches the kernel, so any arguments are safe. They fail with ENOSYS, except exit_group(0).
static void refuse_calls(void) {
  struct sock_filter code[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | ENOSYS),
  };
  struct sock_fprog filter = {sizeof code / sizeof *code, code};
  REQUIRE(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
  REQUIRE(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter, 0, 0) == 0);
}

// A copy of `size` bytes that ends where readable memory does. It makes no call after its first use.
static void *at_edge(const void *bytes, size_t size) {
  static char *pages;
  if (!pages) {
    pages = mmap(NULL, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    munmap(pages + 4096, 4096);
  }
  return memcpy(pages + 4096 - size, bytes, size);
}
