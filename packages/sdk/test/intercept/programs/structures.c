// structures WHAT: makes one call that takes a structure, and prints what it finds afterwards.
#include "program.h"
#include <arpa/inet.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/uio.h>
#include <time.h>

enum { MARKED = 99, DAY = 86400 };

int main(int argc, char **argv) {
  const char *what = argv[1];
  char text[16] = "", more[16] = "";
  struct iovec vectors[] = {{text, 4}, {more, 4}};
  struct sockaddr_in address[2] = {{AF_INET, htons(1), {htonl(INADDR_LOOPBACK)}}};
  socklen_t length = sizeof address;

  if (!strcmp(what, "connect")) {
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    REQUIRE(connect(fd, (void *)address, sizeof *address) == 0 && read(fd, text, sizeof text - 1) > 0);
    printf("%s, port %d", text, ntohs(address->sin_port));
  } else if (!strcmp(what, "stat")) {
    struct stat found;
    REQUIRE(syscall(SYS_newfstatat, MARKED, "/dev/null", &found, 0) == 0);
    printf("%ld %o", found.st_size, found.st_mode);
  } else if (!strcmp(what, "peer")) {
    REQUIRE(getpeername(MARKED, (void *)address, &length) == 0);
    printf("%s:%d %d", inet_ntoa(address->sin_addr), ntohs(address->sin_port), length);
  } else if (!strcmp(what, "readv")) {
    REQUIRE(readv(MARKED, vectors, 2) == 7);
    printf("%s %s %zu %zu", text, more, vectors[0].iov_len, vectors[1].iov_len);
  } else if (!strcmp(what, "recvmsg")) {
    long control[8];
    struct msghdr message = {address, length, vectors, 2, control, sizeof control};
    REQUIRE(recvmsg(MARKED, &message, 0) == 2);
    int *fds = (int *)CMSG_DATA(CMSG_FIRSTHDR(&message));
    printf("%s %d %d %d %zu %zu %d", text, ntohs(address->sin_port), message.msg_namelen, fds[1], message.msg_controllen,
           message.msg_iovlen, message.msg_flags == MSG_EOR);
  } else if (!strcmp(what, "poll")) {
    struct pollfd polled = {MARKED, POLLIN};
    REQUIRE(syscall(SYS_ppoll, &polled, 1, &(struct timespec){}, NULL, 8) == 1);
    printf("%d %s", polled.fd, polled.revents == POLLOUT ? "POLLOUT" : "other");
  } else if (!strcmp(what, "rename")) {
    syscall(SYS_renameat, AT_FDCWD, "./..//old", open("../..", O_PATH), "link/../new");
  } else if (!strcmp(what, "clocks")) {
    struct timeval now;
    time_t stored;
    gettimeofday(&now, NULL);
    time(&stored);
    printf("%ld %ld %ld", now.tv_sec / DAY, time(NULL) / DAY, stored / DAY);
  }
}
