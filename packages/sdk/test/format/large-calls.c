// large-calls KIND SIZE: makes one call that has SIZE elements.
#include "program.h"
#include <sys/socket.h>
#include <sys/uio.h>

int main(int argc, char **argv) {
  const char *kind = argv[1];
  int size = atoi(argv[2]), pair[2];
  static char bytes[1024], *words[1025];
  static struct iovec vectors[1024];
  static struct mmsghdr messages[1024];
  static struct pollfd polled[1024];
  fd_set selected = {0};
  REQUIRE(socketpair(AF_UNIX, SOCK_STREAM, 0, pair) == 0);
  for (int i = 0; i < size; i++) {
    asprintf(&words[i], "\xff%d", i);
    vectors[i] = (struct iovec){bytes + (strcmp(kind, "one-address") ? i : 0), 1 + i % 2};
    messages[i].msg_hdr = (struct msghdr){.msg_iov = &vectors[i], .msg_iovlen = 1};
    polled[i] = (struct pollfd){dup(pair[0]), POLLOUT};
    FD_SET(polled[i].fd, &selected);
  }
  if (!strcmp(kind, "execve")) execve("/bin/true", words, words);
  else if (!strcmp(kind, "poll")) poll(polled, size, 0);
  else if (!strcmp(kind, "select")) select(FD_SETSIZE, NULL, &selected, NULL, NULL);
  else if (!strcmp(kind, "sendmmsg")) sendmmsg(pair[0], messages, size, MSG_DONTWAIT);
  else writev(pair[0], vectors, size);
}
