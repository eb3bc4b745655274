// Opens descriptors of many kinds. For each it calls fsync, and prints what -yy should show for it.
#include "program.h"
#include <arpa/inet.h>
#include <linux/netlink.h>
#include <stddef.h>
#include <sys/socket.h>
#include <sys/un.h>

#define EXPECT(fd, format, ...) (fsync(fd), printf("fsync(%d<" format ">)\n", fd, ##__VA_ARGS__))

static long inode(int fd) {
  struct stat file;
  REQUIRE(fstat(fd, &file) == 0);
  return file.st_ino;
}

static int port(int fd) {
  struct sockaddr_in6 address;
  socklen_t size = sizeof address;
  REQUIRE(getsockname(fd, (void *)&address, &size) == 0);
  return ntohs(address.sin6_port);
}

static void inet(int type, const char *name, const char *host, struct sockaddr *loopback, socklen_t size) {
  struct sockaddr_storage address;
  int server = socket(loopback->sa_family, type, 0), client = socket(loopback->sa_family, type, 0);
  if (server < 0) return;
  EXPECT(server, "%s:[%ld]", name, inode(server));
  // A machine may have no IPv6 on its loopback.
  if (bind(server, loopback, size) != 0) return REQUIRE(loopback->sa_family == AF_INET6);
  if (type == SOCK_STREAM) REQUIRE(listen(server, 1) == 0);
  EXPECT(server, "%s:[%s:%d]", name, host, port(server));
  getsockname(server, (void *)&address, &size);
  REQUIRE(connect(client, (void *)&address, size) == 0);
  for (int again = 0; again < 2; again++) {
    EXPECT(client, "%s:[%s:%d->%s:%d]", name, host, port(client), host, port(server));
  }
}

static void named_unix(const char *stream, const char *name, size_t length, const char *shown, int peers_known) {
  struct sockaddr_un address = {AF_UNIX};
  memcpy(address.sun_path, name, length);
  socklen_t size = offsetof(struct sockaddr_un, sun_path) + length;
  int server = socket(AF_UNIX, SOCK_STREAM, 0), client = socket(AF_UNIX, SOCK_STREAM, 0);
  EXPECT(server, "%s:[%ld]", stream, inode(server));
  REQUIRE(bind(server, (void *)&address, size) == 0 && listen(server, 1) == 0);
  EXPECT(server, "%s:[%ld,%s]", stream, inode(server), shown);
  if (!peers_known) return;
  REQUIRE(connect(client, (void *)&address, size) == 0);
  int accepted = accept(server, NULL, NULL);
  EXPECT(client, "%s:[%ld->%ld]", stream, inode(client), inode(accepted));
  EXPECT(accepted, "%s:[%ld->%ld,%s]", stream, inode(accepted), inode(client), shown);
}

int main(int argc, char **argv) {
  // Older kernels call both kinds of socket UNIX.
  const char *stream = argv[1];
  int in_own_namespace = argc > 2;
  char abstract[32], shown[32];
  int length = sprintf(abstract, "%cptx%d", 0, getpid());
  sprintf(shown, "@\"ptx%d\"", getpid());
  named_unix(stream, abstract, length, shown, !in_own_namespace);
  named_unix(stream, "a \"b\33\3771", 8, "\"a \\\"b\\33\\3771\"", !in_own_namespace);

  int netlink = socket(AF_NETLINK, SOCK_RAW, NETLINK_ROUTE);
  struct sockaddr_nl local = {AF_NETLINK};
  socklen_t size = sizeof local;
  EXPECT(netlink, "NETLINK:[%ld]", inode(netlink));
  REQUIRE(bind(netlink, (void *)&local, size) == 0 && getsockname(netlink, (void *)&local, &size) == 0);
  EXPECT(netlink, "NETLINK:[ROUTE:%u]", local.nl_pid);

  if (in_own_namespace) {
    int server = socket(AF_INET, SOCK_STREAM, 0);
    REQUIRE(listen(server, 1) == 0);
    EXPECT(server, "TCP:[0.0.0.0:%d]", port(server));
    return 0;
  }

  struct sockaddr_in v4 = {AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  struct sockaddr_in6 v6 = {AF_INET6, .sin6_addr = IN6ADDR_LOOPBACK_INIT};
  inet(SOCK_STREAM, "TCP", "127.0.0.1", (void *)&v4, sizeof v4);
  inet(SOCK_DGRAM, "UDP", "127.0.0.1", (void *)&v4, sizeof v4);
  inet(SOCK_STREAM, "TCPv6", "[::1]", (void *)&v6, sizeof v6);
  inet(SOCK_DGRAM, "UDPv6", "[::1]", (void *)&v6, sizeof v6);

  int pair[2];
  REQUIRE(socketpair(AF_UNIX, SOCK_DGRAM, 0, pair) == 0);
  EXPECT(pair[0], "UNIX:[%ld->%ld]", inode(pair[0]), inode(pair[1]));
  REQUIRE(pipe(pair) == 0);
  EXPECT(pair[0], "pipe:[%ld]", inode(pair[0]));
  int null = open("/dev/null", O_RDONLY), self = syscall(SYS_pidfd_open, getpid(), 0);
  EXPECT(null, "/dev/null<char 1:3>");
  EXPECT(self, "pid:%d", getpid());
}
