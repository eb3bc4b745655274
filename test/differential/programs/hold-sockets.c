// Runs a shell command while sockets of several families are open. It needs a network namespace of its own.
#include "program.h"
#include <netinet/in.h>
#include <sys/socket.h>
#include <sys/un.h>

int main(int count, char **words) {
  struct sockaddr_in inet = {AF_INET, htons(80), {htonl(INADDR_LOOPBACK)}};
  struct sockaddr_in6 inet6 = {AF_INET6, htons(81), .sin6_addr = IN6ADDR_LOOPBACK_INIT};
  struct sockaddr_un local = {AF_UNIX, "held"};
  int listener = socket(AF_INET, SOCK_STREAM, 0), named = socket(AF_UNIX, SOCK_STREAM, 0), pair[2];
  REQUIRE(bind(listener, (void *)&inet, sizeof inet) == 0 && listen(listener, 4) == 0);
  REQUIRE(bind(named, (void *)&local, sizeof local) == 0 && listen(named, 4) == 0);
  REQUIRE(socketpair(AF_UNIX, SOCK_DGRAM, 0, pair) == 0);
  bind(socket(AF_INET6, SOCK_DGRAM, 0), (void *)&inet6, sizeof inet6);
  socket(AF_PACKET, SOCK_RAW, 0);
  return system(words[1]) != 0;
}
