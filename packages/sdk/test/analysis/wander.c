// wander SEED STEPS ROOT: does random things to its descriptors and directories, in threads, children and new
// programs. After each it asks /proc how things stand, and shows a tracer the answer as the path of an access().
#include "program.h"
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#define FIRST 3
#define END 16
#define CLOSE_RANGE 436
#define OPENAT2 437
#define PIDFD_OPEN 434
#define PIDFD_GETFD 438

static unsigned seed;
static int steps, depth;
static const char *root;

static int pick(int count) { return rand_r(&seed) % count; }
static int any_fd(void) { return FIRST + pick(END - FIRST); }
static int maybe(int flag) { return pick(2) ? flag : 0; }

static void tell_state(void) {
  char state[4096] = "state ", name[64], target[512];
  for (int fd = FIRST - 1; fd < END + 8; fd++) {
    sprintf(name, fd < FIRST ? "/proc/thread-self/cwd" : "/proc/thread-self/fd/%d", fd);
    ssize_t length = readlink(name, target, sizeof target - 1);
    if (length < 0) continue;
    target[length] = 0;
    const char *kind = !strncmp(target, "pipe", 4) ? "pipe" : !strncmp(target, "socket", 6) ? "socket" : "other";
    if (fd < FIRST) strcat(state, target);
    else sprintf(state + strlen(state), " %d=%s", fd, strncmp(target, root, strlen(root)) ? kind : target);
  }
  access(state, F_OK);
}

// Each directory has the subdirectory "d" (to some depth) and the file "f". A path never leads out of the root.
static const char *any_path(void) {
  static const char *paths[] = {"f", "d", "./d/", "d/../f", "d//d", ".", "d/d/..", "absent"};
  return pick(6) ? paths[pick(8)] : root;
}

static void pass(int fd) {
  int ends[2];
  char control[CMSG_SPACE(sizeof fd)] = {0};
  struct msghdr message = {.msg_iov = &(struct iovec){&(char){0}, 1}, .msg_iovlen = 1};
  message.msg_control = control, message.msg_controllen = sizeof control;
  *CMSG_FIRSTHDR(&message) = (struct cmsghdr){CMSG_LEN(sizeof fd), SOL_SOCKET, SCM_RIGHTS};
  memcpy(CMSG_DATA(CMSG_FIRSTHDR(&message)), &fd, sizeof fd);
  REQUIRE(socketpair(AF_UNIX, pick(2) ? SOCK_STREAM : SOCK_DGRAM, 0, ends) == 0);
  if (sendmsg(ends[0], &message, 0) == 1) {
    if (pick(2)) REQUIRE(recvmsg(ends[1], &message, MSG_PEEK) == 1);
    REQUIRE(recvmsg(ends[1], &message, maybe(MSG_CMSG_CLOEXEC)) == 1);
  }
  close(ends[0]), close(ends[1]);
}

static void exec_again(void) {
  char numbers[3][16];
  sprintf(numbers[0], "%u", seed), sprintf(numbers[1], "%d", depth ? 6 : steps), sprintf(numbers[2], "%d", depth);
  REQUIRE(execl("/proc/self/exe", "wander", numbers[0], numbers[1], root, numbers[2], NULL) == 0);
}

static void wander(int count, int may_exec);

static int in_child(void *unused) {
  wander(6, 1);
  return 0;
}

static void *in_thread(void *execs) {
  wander(6, 0);
  if (execs) exec_again();
  return NULL;
}

static void branch(int may_exec) {
  depth++;
  if (pick(2)) {
    char *stack = malloc(1 << 18);
    REQUIRE(wait_for(clone(in_child, stack + (1 << 18), SIGCHLD | maybe(CLONE_FILES) | maybe(CLONE_FS), NULL)) == 0);
    seed++;
  } else {
    pthread_join(spawn_thread(in_thread, may_exec && depth > 1 && pick(2) ? "execs" : NULL), NULL);
  }
  depth--;
}

static void step(int may_exec) {
  int ends[2], fd = any_fd();
  switch (pick(22)) {
  case 0: case 1: open(any_path(), O_RDONLY | maybe(O_CLOEXEC)); break;
  case 2: case 3: openat(fd, any_path(), maybe(O_PATH) | maybe(O_CLOEXEC)); break;
  case 4: syscall(OPENAT2, fd, any_path(), (uint64_t[3]){maybe(O_CLOEXEC)}, 24); break;
  case 5: case 6: close(fd); break;
  case 7: syscall(CLOSE_RANGE, fd, pick(3) ? fd + 2 : ~0U, maybe(2) | maybe(4)); break;
  case 8: pick(2) ? dup(fd) : dup2(fd, any_fd()); break;
  case 9: dup3(fd, any_fd(), maybe(O_CLOEXEC)); break;
  case 10: fcntl(fd, pick(2) ? F_DUPFD : F_DUPFD_CLOEXEC, any_fd()); break;
  case 11: pick(2) ? fcntl(fd, F_SETFD, maybe(FD_CLOEXEC)) : ioctl(fd, pick(2) ? FIOCLEX : FIONCLEX); break;
  case 12: pipe2(ends, maybe(O_CLOEXEC)); break;
  case 13: socket(AF_UNIX, SOCK_STREAM | maybe(SOCK_CLOEXEC), 0); break;
  case 14: pick(2) ? eventfd(0, maybe(EFD_CLOEXEC)) : epoll_create1(maybe(EPOLL_CLOEXEC)); break;
  case 15: chdir(any_path()); break;
  case 16: fchdir(fd); break;
  case 17: pass(fd); break;
  case 18: unshare(maybe(CLONE_FILES) | maybe(CLONE_FS)); break;
  case 19: if (depth < 2) branch(may_exec); break;
  case 20: if (may_exec && !pick(3)) exec_again(); break;
  case 21: syscall(PIDFD_GETFD, syscall(PIDFD_OPEN, getpid(), 0), fd, 0); break;
  }
  for (fd = END; fd < END + 4; fd++) close(fd);
  tell_state();
}

static void wander(int count, int may_exec) {
  tell_state();
  while (count-- > 0) step(may_exec);
}

int main(int argc, char **argv) {
  seed = strtoul(argv[1], NULL, 10), steps = atoi(argv[2]), root = argv[3], depth = argc > 4 ? atoi(argv[4]) : 0;
  tell_state();
  while (steps-- > 0) step(1);
}
