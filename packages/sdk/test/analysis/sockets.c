// Talks to itself over TCP, UDP and a Unix socket, through which a child passes it a file. Prints its three ports.
#include "program.h"
#include <arpa/inet.h>
#include <sys/socket.h>
#include <sys/un.h>

static int bound(int type, int listens, struct sockaddr_in *address) {
  *address = (struct sockaddr_in){AF_INET, 0, {htonl(INADDR_LOOPBACK)}};
  int fd = socket(AF_INET, type, 0);
  REQUIRE(bind(fd, (void *)address, sizeof *address) == 0);
  if (listens) REQUIRE(listen(fd, 4) == 0);
  REQUIRE(getsockname(fd, (void *)address, &(socklen_t){sizeof *address}) == 0);
  printf("%d\n", ntohs(address->sin_port));
  return fd;
}

static void over_tcp(void) {
  struct sockaddr_in address, peer;
  char buffer[16];
  int listener = bound(SOCK_STREAM, 1, &address);
  for (int round = 0; round < 2; round++) {
    int client = socket(AF_INET, SOCK_STREAM, 0);
    REQUIRE(connect(client, (void *)&address, sizeof address) == 0);
    // The second time it asks who the client is only afterwards.
    int server = accept(listener, round ? NULL : (void *)&peer, round ? NULL : &(socklen_t){sizeof peer});
    REQUIRE(write(client, "hello", 5) == 5 && recv(server, buffer, 16, 0) == 5);
    REQUIRE(send(server, "hi", 2, 0) == 2 && read(client, buffer, 16) == 2);
    REQUIRE(getpeername(server, (void *)&peer, &(socklen_t){sizeof peer}) == 0);
  }
}

static void refused(void) {
  struct sockaddr_in address;
  int error;
  // It keeps the port for itself, and refuses connections.
  bound(SOCK_STREAM, 0, &address);
  REQUIRE(connect(socket(AF_INET, SOCK_STREAM, 0), (void *)&address, sizeof address) < 0 && errno == ECONNREFUSED);
  int client = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
  REQUIRE(connect(client, (void *)&address, sizeof address) < 0 && errno == EINPROGRESS);
  poll(&(struct pollfd){client, POLLOUT}, 1, -1);
  REQUIRE(getsockopt(client, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error}) == 0 && error == ECONNREFUSED);
}

static void over_udp(void) {
  struct sockaddr_in address;
  bound(SOCK_DGRAM, 0, &address);
  int client = socket(AF_INET, SOCK_DGRAM, 0);
  REQUIRE(sendto(client, "abc", 3, 0, (void *)&address, sizeof address) == 3);
  struct mmsghdr message = {{&address, sizeof address, &(struct iovec){"defg", 4}, 1}};
  REQUIRE(sendmmsg(client, (struct mmsghdr[]){message, message}, 2, 0) == 2);
}

static void over_unix(void) {
  struct sockaddr_un address = {AF_UNIX, "app.sock"};
  int fd, listener = socket(AF_UNIX, SOCK_STREAM, 0);
  REQUIRE(bind(listener, (void *)&address, sizeof address) == 0 && listen(listener, 1) == 0);
  char control[CMSG_SPACE(sizeof fd)] = {0};
  struct msghdr message = {NULL, 0, &(struct iovec){&(char){0}, 1}, 1, control, sizeof control};
  pid_t child = fork();
  if (child == 0) {
    int client = socket(AF_UNIX, SOCK_STREAM, 0);
    fd = creat("passed", 0600);
    *CMSG_FIRSTHDR(&message) = (struct cmsghdr){CMSG_LEN(sizeof fd), SOL_SOCKET, SCM_RIGHTS};
    memcpy(CMSG_DATA(CMSG_FIRSTHDR(&message)), &fd, sizeof fd);
    REQUIRE(connect(client, (void *)&address, sizeof address) == 0 && sendmsg(client, &message, 0) == 1);
    _exit(0);
  }
  REQUIRE(recvmsg(accept(listener, NULL, NULL), &message, 0) == 1 && wait_for(child) == 0);
  memcpy(&fd, CMSG_DATA(CMSG_FIRSTHDR(&message)), sizeof fd);
  REQUIRE(write(fd, "seven b", 7) == 7);
}

int main(void) {
  over_tcp();
  refused();
  over_udp();
  over_unix();
}
