// One way of using files for each name that it is given.
#define _GNU_SOURCE
#include <fcntl.h>
#include <linux/io_uring.h>
#include <linux/openat2.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <sys/xattr.h>
#include <unistd.h>

#define CHECK(condition) ((condition) || (perror(#condition), exit(1), 0))
/** For what a kernel or a container may refuse. */
#define NEED(condition) ((condition) || (exit(77), 0))

static void changes(void) {
  CHECK(!mkdir("made", 0755) && !symlink("a", "symlink") && !link("a", "hard") && !mkfifo("fifo", 0600));
  CHECK(!unlink("b") && !chmod("link", 0600) && !lchown("link", -1, -1));
  CHECK(!futimens(open("c", O_RDONLY), NULL));
  NEED(!setxattr("d", "user.test", "1", 1, 0));

  char name[32];
  int temporary = open(".", O_TMPFILE | O_WRONLY, 0600);
  NEED(temporary >= 0);
  sprintf(name, "/proc/self/fd/%d", temporary);
  CHECK(!linkat(AT_FDCWD, name, AT_FDCWD, "named", AT_SYMLINK_FOLLOW) && write(temporary, "four", 4) == 4);

  char *shared = mmap(0, 4096, PROT_READ, MAP_SHARED, open("e", O_RDWR), 0);
  char *gone = mmap(0, 4096, PROT_READ, MAP_SHARED, open("f", O_RDWR), 0);
  CHECK(mmap(gone, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == gone);
  CHECK(!mprotect(shared, 1, PROT_WRITE) && !mprotect(gone, 1, PROT_WRITE));
}

static void absences(void) {
  CHECK(rename("a", "no-directory/a") && rename("no-source", "target") && open("no-parent/new", O_CREAT, 0600) < 0);
  CHECK(open("dangling", O_RDONLY) < 0 && open("no-detour/../b", O_RDONLY) < 0);
  execl("./script", "script", NULL);
}

static void in_root(void) {
  struct open_how how = {.resolve = RESOLVE_IN_ROOT};
  NEED(syscall(SYS_openat2, open("real", O_PATH), "/../absolute", &how, sizeof how) >= 0);
}

static void jail(void) {
  NEED(!unshare(CLONE_NEWUSER));
  CHECK(!chroot("real") && open("/absolute", O_RDONLY) >= 0);
}

static void container(void) {
  NEED(!unshare((getuid() ? CLONE_NEWUSER : 0) | CLONE_NEWNS) && !mount(0, "/", 0, MS_REC | MS_PRIVATE, 0));
  CHECK(!mount("real", "root", 0, MS_BIND, 0) && !chdir("root") && !syscall(SYS_pivot_root, ".", "sub"));
  CHECK(open("/absolute", O_RDONLY) >= 0 && creat("new", 0600) >= 0);
  CHECK(!mount("none", "/private", "tmpfs", 0, 0) && access("/private/file", F_OK));
}

static void hidden(void) {
  NEED(getuid() != 0 || !setuid(65534));
  prctl(PR_SET_DUMPABLE, 0);
  CHECK(open("/etc/passwd", O_RDONLY) >= 0);
}

static void polled_ring(void) {
  struct io_uring_params parameters = {.flags = IORING_SETUP_SQPOLL};
  NEED(syscall(SYS_io_uring_setup, 4, &parameters) >= 0);
}

static struct io_uring_params ring;
static int ring_fd;
static char *queues;
static struct io_uring_sqe *entries;

static int submit(struct io_uring_sqe entry) {
  unsigned *tail = (unsigned *)(queues + ring.sq_off.tail), *head = (unsigned *)(queues + ring.cq_off.head);
  unsigned slot = *tail % ring.sq_entries;
  entry.user_data = *tail;
  entries[slot] = entry;
  ((unsigned *)(queues + ring.sq_off.array))[slot] = slot;
  ++*tail;
  CHECK(syscall(SYS_io_uring_enter, ring_fd, 1, 1, IORING_ENTER_GETEVENTS, 0, 0) == 1);
  return ((struct io_uring_cqe *)(queues + ring.cq_off.cqes))[(*head)++ % ring.cq_entries].res;
}

#define SUBMIT(operation, ...) submit((struct io_uring_sqe){.opcode = IORING_OP_##operation, __VA_ARGS__})

static void through_ring(void) {
  NEED((ring_fd = syscall(SYS_io_uring_setup, 2, &ring)) >= 0);
  queues = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, ring_fd, IORING_OFF_SQ_RING);
  entries = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, ring_fd, IORING_OFF_SQES);
  char buffer[16];
  int in = SUBMIT(OPENAT, .fd = AT_FDCWD, .addr = (long)"link");
  int length = SUBMIT(READ, .fd = in, .addr = (long)buffer, .len = sizeof buffer);
  int out = SUBMIT(OPENAT, .fd = AT_FDCWD, .addr = (long)"draft", .open_flags = O_WRONLY | O_CREAT, .len = 0600);
  CHECK(SUBMIT(WRITE, .fd = out, .addr = (long)buffer, .len = length) == length);
  CHECK(!SUBMIT(RENAMEAT, .fd = AT_FDCWD, .addr = (long)"draft", .len = AT_FDCWD, .addr2 = (long)"copy"));
  CHECK(SUBMIT(UNLINKAT, .fd = AT_FDCWD, .addr = (long)"absent") < 0 && !SUBMIT(NOP, .fd = -1));
}

/** For -P. Each write says which file it goes to. */
static void selected(void) {
  int file = creat("link", 0600), real = open("real", O_PATH), other = open("root", O_PATH), ends[2];
  CHECK(!unlink("a") && write(file, "a", 1) == 1);
  CHECK(!symlink("late-target", "late") && write(creat("late", 0600), "late", 4) == 4 && !unlink("late"));
  CHECK(renameat(real, "one", other, "two"));
  struct stat status;
  CHECK(!pipe(ends) && !fstatat(ends[0], "", &status, AT_EMPTY_PATH) && stat("", &status));
  struct sockaddr_un address = {AF_UNIX, "app.sock"};
  CHECK(!bind(socket(AF_UNIX, SOCK_DGRAM, 0), (void *)&address, sizeof address));
  CHECK(sendto(socket(AF_UNIX, SOCK_DGRAM, 0), "sock", 4, 0, (void *)&address, sizeof address) == 4);
}

int main(int count, char **words) {
  // Enough calls for fast mode to stop stopping.
  for (int round = 0; round < 200; round++) close(open("/dev/null", O_RDONLY));
#define OFFER(function) if (count > 1 && !strcmp(words[1], #function)) return function(), 0;
  OFFER(changes) OFFER(absences) OFFER(in_root) OFFER(jail) OFFER(container) OFFER(hidden)
  OFFER(polled_ring) OFFER(through_ring) OFFER(selected)
  return 2;
}
