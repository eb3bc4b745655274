// Puts an invalid opcode at each offset in argv of the stub, and of the trampoline, and makes calls through it.
#include "program.h"
// Prints the offsets that were reached. With no arguments, prints the stub's bytes instead.
#include "probe.h"
#include <sys/socket.h>
#include <sys/uio.h>

static int memory, ends[2];
static unsigned char *trap, original;
static volatile int was_hit;

// The test intercepts this call, so that its site is never patched. Or else it would run into the trap.
asm(".text; unpatched_pwrite: mov %rcx, %r10; mov $18, %eax; syscall; ret");
long unpatched_pwrite(int fd, void *bytes, long count, void *offset);

static void put(unsigned char byte) { REQUIRE(unpatched_pwrite(memory, &byte, 1, trap) == 1); }

static void on_trap(int signal, siginfo_t *info, void *context) {
  REQUIRE(is_in_probe(context));
  put(original);
  was_hit = 1;
}

// Each byte that is written is read back once, so a call that was lost or made twice shows.
static void exchange(void) {
  char text[8] = "";
  struct iovec pieces[] = {{"b", 1}, {NULL, 0}, {"c", 1}};
  REQUIRE(probe(SYS_write, ends[1], "a", 1) == 1);
  REQUIRE(probe(SYS_writev, ends[1], pieces, 3) == 2);
  REQUIRE(probe(SYS_read, ends[0], text, 7) == 3 && !strcmp(text, "abc"));
  REQUIRE(probe(SYS_read, -1, text, 7) == -EBADF);
  REQUIRE(probe(SYS_readlink, (long)"/proc/self/cwd", text, 7) > 0);
  REQUIRE(probe(SYS_sigaltstack, 0, NULL, 0) == 0);
  REQUIRE(probe(SYS_madvise, (long)&ends & -4096, (void *)4096, MADV_NORMAL) == 0 && probe(SYS_close, -1, 0, 0) == -EBADF);
  struct msghdr message = {.msg_iov = pieces, .msg_iovlen = 3};
  REQUIRE(probe(SYS_sendmsg, -1, &message, 0) == -EBADF);
  socklen_t length = sizeof text;
  REQUIRE(probe(SYS_getsockname, -1, text, (long)&length) == -EBADF);
  REQUIRE(probe(SYS_readv, ends[0], &(struct iovec){text, 1}, 1) == -EAGAIN);
  REQUIRE(probe(SYS_write, ends[1], "d", 1) == 1);
  REQUIRE(probe(SYS_readv, ends[0], &(struct iovec){text, 1}, 1) == 1 && text[0] == 'd');
}

static int try_at(unsigned char *address) {
  exchange();
  trap = address, original = *address, was_hit = 0;
  put(0x06);
  exchange();
  put(original);
  return was_hit;
}

int main(int argc, char **argv) {
  char *stub, *end;
  memory = open("/proc/self/mem", O_RDWR);
  REQUIRE(pipe2(ends, O_NONBLOCK) == 0);
  handle(SIGILL, on_trap, SA_SIGINFO);
  HEAT(probe(SYS_getppid, 0, 0, 0));
  REQUIRE(probe_site[PATCHED_INSTRUCTION] == JUMP);
  find_mapping("r-xp", &stub, &end);
  if (argc == 1) return write(1, stub, 0xc00) != 0xc00;

  int hits[argc];
  for (int i = 1; i < argc; i++) hits[i] = try_at((unsigned char *)stub + atoi(argv[i]));
  unsigned char *jump = probe_site + PATCHED_INSTRUCTION, *trampoline = jump + 5 + *(int *)(jump + 1);
  REQUIRE(try_at(trampoline) && try_at(trampoline + 6) && try_at(trampoline + 7) && try_at(trampoline + 14));
  for (int i = 1; i < argc; i++)
    if (hits[i]) printf("%s\n", argv[i]);
}
