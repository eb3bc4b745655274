// Waits again and again in the call that argv[1] names, until its input ends. Each wait must time out, and not early.
// It prints a dot before each one.
#include "program.h"
#include <netinet/in.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <time.h>

enum { LIMIT_MS = 150 };

static struct sockaddr_storage address;
static socklen_t address_size = sizeof address;

static double milliseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

static int timed_socket(int family, int type, int option) {
  int fd = socket(family, type, 0);
  REQUIRE(setsockopt(fd, SOL_SOCKET, option, &(struct timeval){0, LIMIT_MS * 1000}, sizeof(struct timeval)) == 0);
  return fd;
}

// One connection that is never accepted fills the queue, so that the next has to wait.
static void listen_with_full_queue(int family) {
  struct sockaddr_in any_port = {family, 0, {htonl(INADDR_LOOPBACK)}};
  int listener = socket(family, SOCK_STREAM, 0);
  // Given only its family, a Unix socket gets an unused abstract name.
  REQUIRE(bind(listener, (void *)&any_port, family == AF_UNIX ? sizeof(sa_family_t) : sizeof any_port) == 0);
  REQUIRE(listen(listener, 0) == 0 && getsockname(listener, (void *)&address, &address_size) == 0);
  REQUIRE(connect(socket(family, SOCK_STREAM, 0), (void *)&address, address_size) == 0);
  REQUIRE(poll(&(struct pollfd){listener, POLLIN}, 1, -1) == 1);
}

static void time_out(const char *call) {
  int fd = -1;
  if (!strcmp(call, "epoll_wait")) {
    REQUIRE(epoll_wait(fd = epoll_create1(0), &(struct epoll_event){}, 1, LIMIT_MS) == 0);
  } else if (!strcmp(call, "sigtimedwait")) {
    REQUIRE(sigtimedwait(&(sigset_t){}, NULL, &(struct timespec){0, LIMIT_MS * 1000000}) == -1 && errno == EAGAIN);
  } else if (!strcmp(call, "recv")) {
    REQUIRE(recv(fd = timed_socket(AF_UNIX, SOCK_DGRAM, SO_RCVTIMEO), &(char){0}, 1, 0) == -1 && errno == EAGAIN);
  } else {
    fd = timed_socket(address.ss_family, SOCK_STREAM, SO_SNDTIMEO);
    REQUIRE(connect(fd, (void *)&address, address_size) == -1);
    REQUIRE(errno == (address.ss_family == AF_UNIX ? EAGAIN : EINPROGRESS));
  }
  close(fd);
}

int main(int argc, char **argv) {
  if (strstr(argv[1], "connect")) listen_with_full_queue(strstr(argv[1], "unix") ? AF_UNIX : AF_INET);
  while (poll(&(struct pollfd){0, POLLIN}, 1, 0) != 1) {
    write(1, ".", 1);
    double began = milliseconds();
    time_out(argv[1]);
    // The kernel counts a socket's limit in ticks, of up to 10 ms.
    REQUIRE(milliseconds() - began >= LIMIT_MS - 10);
  }
}
