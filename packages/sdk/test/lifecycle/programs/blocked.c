// Blocks in the call that argv[1] names until its input ends. The call must not fail or return early.
// Then it makes its marks, unless there is an argv[2].
#include "program.h"
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/socket.h>

enum { TEN_MINUTES = 600 };

static void await_end_of_input(void) {
  char byte;
  REQUIRE(read(0, &byte, 1) == 0);
}

static void say_ready(void) { write(1, "ready\n", 6); }

int main(int argc, char **argv) {
  int is_timed = !strncmp(argv[1], "timed-", 6), limit = is_timed ? TEN_MINUTES * 1000 : -1;
  char *call = argv[1] + (is_timed ? 6 : 0), byte;
  pid_t child;
  if (!strcmp(call, "vfork")) {
    if ((child = vfork()) == 0) say_ready(), await_end_of_input(), _exit(0);
    return wait_for(child);
  }

  say_ready();
  if (!strcmp(call, "poll")) {
    REQUIRE(poll(&(struct pollfd){0, POLLIN}, 1, limit) == 1);
  } else if (!strcmp(call, "select")) {
    fd_set input = {};
    FD_SET(0, &input);
    REQUIRE(select(1, &input, NULL, NULL, NULL) == 1);
  } else if (!strcmp(call, "epoll_wait")) {
    int set = epoll_create1(0);
    struct epoll_event event = {EPOLLIN};
    REQUIRE(epoll_ctl(set, EPOLL_CTL_ADD, 0, &event) == 0 && epoll_wait(set, &event, 1, limit) == 1);
  } else if (!strcmp(call, "recv")) {
    // Node's pipes are sockets.
    struct timeval time = {is_timed ? TEN_MINUTES : 0};
    REQUIRE(setsockopt(0, SOL_SOCKET, SO_RCVTIMEO, &time, sizeof time) == 0 && recv(0, &byte, 1, 0) == 0);
  } else if (!strcmp(call, "waitpid")) {
    if ((child = fork()) == 0) await_end_of_input(), _exit(0);
    REQUIRE(waitpid(child, NULL, 0) == child);
  }
  await_end_of_input();
  if (argc < 3) MARK();
  write(1, "done\n", 5);
}
