// Makes the calls of a script that is on its standard input, behind a filter that fails every one of them.
// It has no C library, so that it makes no other calls and any result can be injected.
#include <asm/errno.h>
#include <asm/unistd.h>
#include <linux/filter.h>
#include <linux/mman.h>
#include <linux/prctl.h>
#include <linux/seccomp.h>

// As in script.ts. Nothing is mapped after the arena.
#define ARENA ((char *)0x10000000)
#define ARENA_BYTES 0x4000

// It is followed by the bytes for the start of the arena, and then by those for its end.
struct call {
  long number, args[6], head_bytes, tail_bytes;
};

#ifdef __aarch64__
#define ENTRY_POINT

static long make_call(long number, const long args[6]) {
  register long x8 asm("x8") = number, x0 asm("x0") = args[0], x1 asm("x1") = args[1], x2 asm("x2") = args[2];
  register long x3 asm("x3") = args[3], x4 asm("x4") = args[4], x5 asm("x5") = args[5];
  asm volatile("svc #0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5) : "memory");
  return x0;
}

static void copy(volatile char *to, const char *from, long count) {
  while (count-- > 0) *to++ = *from++;
}
#else
#define ENTRY_POINT __attribute__((force_align_arg_pointer))

static long make_call(long number, const long args[6]) {
  register long r10 asm("r10") = args[3], r8 asm("r8") = args[4], r9 asm("r9") = args[5];
  asm volatile("syscall"
               : "+a"(number)
               : "D"(args[0]), "S"(args[1]), "d"(args[2]), "r"(r10), "r"(r8), "r"(r9)
               : "rcx", "r11", "memory");
  return number;
}

static void copy(char *to, const char *from, long count) {
  asm volatile("rep movsb" : "+D"(to), "+S"(from), "+c"(count) : : "memory");
}
#endif

#define CALL(name, ...) make_call(__NR_##name, (long[6]){__VA_ARGS__})

ENTRY_POINT void _start(void) {
  static char zeroes[ARENA_BYTES];
  static struct sock_filter code[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, __builtin_offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, __NR_exit_group, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | ENOSYS),
  };
  struct sock_fprog filter = {sizeof code / sizeof *code, code};
  long script = CALL(mmap, 0, 1L << 30, 1, MAP_PRIVATE, 0, 0);
  long arena = CALL(mmap, (long)ARENA, ARENA_BYTES, 3, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
  if (script < 0 || arena != (long)ARENA || CALL(prctl, PR_SET_NO_NEW_PRIVS, 1) != 0) CALL(exit_group, 1);
  if (CALL(seccomp, SECCOMP_SET_MODE_FILTER, 0, (long)&filter) != 0) CALL(exit_group, 1);

  for (struct call *call = (void *)script; call->number >= 0;) {
    char *head = (char *)(call + 1), *tail = head + call->head_bytes;
    copy(ARENA, zeroes, ARENA_BYTES);
    copy(ARENA, head, call->head_bytes);
    copy(ARENA + ARENA_BYTES - call->tail_bytes, tail, call->tail_bytes);
    make_call(call->number, call->args);
    call = (void *)(tail + call->tail_bytes);
  }
  CALL(exit_group, 0);
}
