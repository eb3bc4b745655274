// Puts an invalid opcode at each offset in argv of the stub, and of the trampoline, and makes calls through it.
#include "program.h"
// Prints the offsets that were reached. With no arguments, prints the stub's bytes instead.
#include "probe.h"
#include <sys/socket.h>
#include <sys/uio.h>

static int memory, ends[2];
static long page_size;
static unsigned char *trap;
static volatile int was_hit;

// The test intercepts pwrite, so that its site here is never patched. Or else it would run into the trap.
#ifdef __aarch64__
asm(".text; unpatched_pwrite: mov x8, 68; svc 0; ret");
typedef uint32_t opcode;
enum { INVALID = 0 };
static const int IN_TRAMPOLINE[] = {0, 4, 8, 12, 16, 28, 32, 36, 40}, WITHOUT_RING[] = {20, 24};
#else
asm(".text; unpatched_pwrite: mov %rcx, %r10; mov $18, %eax; syscall; ret");
typedef uint8_t opcode;
enum { INVALID = 0x06 };
static const int IN_TRAMPOLINE[] = {0, 6, 7, 14}, WITHOUT_RING[] = {14};
#endif
static opcode original;
long unpatched_pwrite(int fd, void *bytes, long count, void *offset);

static void put(opcode code) { REQUIRE(unpatched_pwrite(memory, &code, sizeof code, trap) == sizeof code); }

static void on_trap(int signal, siginfo_t *info, void *context) {
  REQUIRE(is_in_probe(context));
  put(original);
  was_hit = 1;
}

// Each byte that is written is read back once, so a call that was lost or made twice shows.
static void exchange(void) {
  char text[16] = "";
  struct iovec pieces[] = {{"b", 1}, {NULL, 0}, {"c", 1}};
  REQUIRE(probe(SYS_write, ends[1], "a", 1) == 1);
  REQUIRE(probe(SYS_writev, ends[1], pieces, 3) == 2);
  REQUIRE(probe(SYS_read, ends[0], text, 7) == 3 && !strcmp(text, "abc"));
  REQUIRE(probe(SYS_read, -1, text, 7) == -EBADF);
  REQUIRE(probe(SYS_readlinkat, AT_FDCWD, "/proc/self/cwd", (long)text) > 0);
  REQUIRE(probe(SYS_sigaltstack, 0, NULL, 0) == 0);
  REQUIRE(probe(SYS_madvise, (long)&ends & -page_size, (void *)4096, MADV_NORMAL) == 0 && probe(SYS_close, -1, 0, 0) == -EBADF);
  struct msghdr message = {.msg_iov = pieces, .msg_iovlen = 3};
  REQUIRE(probe(SYS_sendmsg, -1, &message, 0) == -EBADF);
  socklen_t length = sizeof text;
  REQUIRE(probe(SYS_getsockname, -1, text, (long)&length) == -EBADF);
  REQUIRE(probe(SYS_readv, ends[0], &(struct iovec){text, 1}, 1) == -EAGAIN);
  REQUIRE(probe(SYS_write, ends[1], "d", 1) == 1);
  REQUIRE(probe(SYS_readv, ends[0], &(struct iovec){text, 1}, 1) == 1 && text[0] == 'd');
  // The stub leaves this one to the engine.
  REQUIRE(probe(SYS_execve, 0, 0, 0) == -EFAULT);
}

static int try_at(unsigned char *address) {
  exchange();
  trap = address, original = *(opcode *)address, was_hit = 0;
  put(INVALID);
  exchange();
  put(original);
  return was_hit;
}

int main(int argc, char **argv) {
  char *stub, *end;
  page_size = getpagesize();
  memory = open("/proc/self/mem", O_RDWR);
  REQUIRE(pipe2(ends, O_NONBLOCK) == 0);
  handle(SIGILL, on_trap, SA_SIGINFO);
  HEAT(probe(SYS_getppid, 0, 0, 0));
  REQUIRE(probe_trampoline());
  find_mapping("r-xp", &stub, &end);
  if (argc == 1) return write(1, stub, 0xc00) != 0xc00;

  int hits[argc];
  for (int i = 1; i < argc; i++) hits[i] = try_at((unsigned char *)stub + atoi(argv[i]));
  for (int i = 0; i < sizeof IN_TRAMPOLINE / sizeof(int); i++) REQUIRE(try_at(probe_trampoline() + IN_TRAMPOLINE[i]));
  // A thread that so much as mentions dispatch loses its ring.
  prctl(PR_SET_SYSCALL_USER_DISPATCH, PR_SYS_DISPATCH_OFF, 0, 0, 0);
  for (int i = 0; i < sizeof WITHOUT_RING / sizeof(int); i++) REQUIRE(try_at(probe_trampoline() + WITHOUT_RING[i]));
  for (int i = 1; i < argc; i++)
    if (hits[i]) printf("%s\n", argv[i]);
}
