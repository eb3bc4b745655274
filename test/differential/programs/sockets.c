#include "isolation.h"
#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/netlink.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/un.h>
#include <linux/vm_sockets.h>

// Descriptor -1 keeps the address from being used.
#define SHOW(type, ...) CALL(connect, -1, (&(struct type){__VA_ARGS__}), sizeof(struct type))

static void addresses(void) {
  struct sockaddr_un local = {AF_UNIX, "a/path"}, abstract = {AF_UNIX, "\0hid\0den"}, full = {AF_UNIX};
  memset(full.sun_path, 'x', sizeof full.sun_path);
  for (int length = 0; length < 12; length++) CALL(connect, -1, &local, length);
  CALL(connect, -1, &abstract, 3);
  CALL(connect, -1, &abstract, 10);
  CALL(connect, -1, &abstract, sizeof abstract);
  CALL(connect, -1, &full, sizeof full);
  struct sockaddr_in inet = {AF_INET, htons(8080), {htonl(0x7f000001)}};
  for (int length = 2; length <= 16; length += 7) CALL(bind, -1, &inet, length);
  const char *hosts[] = {"::", "::1", "::ffff:127.0.0.1", "::1.2.3.4", "2001:db8:0:1:0:0:0:1",
                         "1:0:0:2:0:0:3:0", "1::"};
  struct sockaddr_in6 inet6 = {AF_INET6, htons(443), htonl(7), .sin6_scope_id = 4000};
  for (int index = 0; index < 7; index++) {
    inet_pton(AF_INET6, hosts[index], &inet6.sin6_addr);
    CALL(connect, -1, &inet6, sizeof inet6);
  }
  CALL(connect, -1, &inet6, 24);
  CALL(connect, -1, &inet6, 20);
  SHOW(sockaddr_nl, AF_NETLINK, 0, 77, 0x51);
  SHOW(sockaddr_nl, AF_NETLINK, 0, -5, 0);
  SHOW(sockaddr_ll, AF_PACKET, htons(ETH_P_IP), 4000, 1, PACKET_BROADCAST, 6, {0, 1, 2, 0xab, 4, 5});
  SHOW(sockaddr_ll, AF_PACKET, htons(0x1234), 0, 999, 99, 0);
  SHOW(sockaddr_ll, AF_PACKET, 0, 0, 0, 0, 20, {1, 2, 3, 4, 5, 6, 7, 8});
  SHOW(sockaddr_vm, AF_VSOCK, 0, 1024, 1);
  SHOW(sockaddr_vm, AF_VSOCK, 0, -1, 77, 1);
  SHOW(sockaddr, AF_UNSPEC, "data");
  SHOW(sockaddr, 999, "data");
  static struct { short family; char rest[300]; } huge = {AF_SNA, "x"};
  expect("connect(-1, {sa_family=AF_SNA, sa_data=\"x\\0\\0");
  CALL(connect, -1, &huge, sizeof huge);
  CALL(connect, -1, NULL, 16);
  CALL(connect, JUNK | 99, BAD, JUNK | 16);
  expect("connect(-1, {sa_family=AF_INET, sin_port=htons(8080), sin_addr=inet_addr(\"127.0.0.1\")}, -1)");
  CALL(connect, -1, &inet, -1);
  CALL(connect, -1, at_edge(&inet, 8), 16);
}

static void connections(void) {
  int server = CALL(socket, AF_INET, SOCK_STREAM | SOCK_CLOEXEC, IPPROTO_TCP);
  CALL(ioctl, server, SIOCSIFFLAGS, (&(struct ifreq){.ifr_name = "lo", .ifr_flags = IFF_UP}));
  struct sockaddr_in here = {AF_INET, htons(4000), {htonl(INADDR_LOOPBACK)}}, there = here, found;
  there.sin_port = htons(4001);
  CALL(bind, server, &here, sizeof here);
  CALL(listen, server, 5);
  int client = CALL(socket, AF_INET, SOCK_STREAM, 0), length = 128;
  CALL(bind, client, &there, sizeof there);
  CALL(connect, client, &here, sizeof here);
  int accepted = CALL(accept4, server, &found, &length, SOCK_NONBLOCK | SOCK_CLOEXEC);
  CALL(getsockname, accepted, &found, &length);
  for (int room = 0; room < 12; room += 2) CALL(getpeername, accepted, &found, (length = room, &length));
  CALL(getpeername, server, &found, &length);
  CALL(getsockname, server, NULL, NULL);
  CALL(getsockname, server, &found, BAD);
  CALL(accept, -1, &found, &length);
  CALL(accept, -1, NULL, NULL);
  CALL(accept4, -1, BAD, BAD, 0x31);
  char buffer[100] = "a message that is longer than the limit on strings";
  CALL(sendto, client, buffer, 50, MSG_NOSIGNAL | MSG_DONTWAIT, NULL, 0);
  CALL(recvfrom, accepted, buffer, 5, MSG_PEEK, NULL, NULL);
  CALL(recvfrom, accepted, buffer, sizeof buffer, 0, &found, (length = 16, &length));
  CALL(recvfrom, accepted, buffer, sizeof buffer, 0, &found, (length = 16, &length));
  CALL(sendto, -1, BAD, 3, ~0x2000000, BAD, 16);
  for (int how = 0; how < 4; how++) CALL(shutdown, client, how);

  int datagrams = CALL(socket, AF_INET, SOCK_DGRAM, IPPROTO_UDP);
  CALL(bind, datagrams, &here, sizeof here);
  CALL(sendto, datagrams, "datagram", 8, 0, &here, sizeof here);
  CALL(recvfrom, datagrams, buffer, 4, MSG_TRUNC, &found, (length = 16, &length));

  struct sockaddr_un named = {AF_UNIX, "\0name"}, peer;
  int pair[2];
  CALL(socketpair, AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0, pair);
  CALL(getsockname, pair[0], &peer, (length = sizeof peer, &length));
  CALL(bind, pair[0], &named, 7);
  CALL(getpeername, pair[1], &peer, (length = sizeof peer, &length));
  expect("socketpair(AF_INET, SOCK_STREAM, IPPROTO_TCP, ADDRESS)");
  CALL(socketpair, AF_INET, SOCK_STREAM, IPPROTO_TCP, pair);
  CALL(socketpair, AF_UNIX, SOCK_DGRAM, 0, BAD);
}

int main(void) {
  begin_isolated();
  addresses();
  connections();
  refuse_calls();
  // strace names the protocols of these rare families too.
  long numbered = 1L << AF_AX25 | 1L << AF_IRDA | 1L << AF_RXRPC | 1L << AF_ISDN | 1L << AF_PHONET | 1L << AF_CAIF |
                  1L << AF_NFC | 1L << AF_KCM | 1L << AF_SMC;
  for (int domain = 0; domain < 47; domain++) {
    if (!(numbered >> domain & 1)) CALL(socket, domain, domain % 12, 1);
  }
  for (int protocol = 0; protocol < 22; protocol++) CALL(socket, AF_NETLINK, SOCK_RAW, protocol);
  int protocols[] = {0, 1, 17, 41, 58, 132, 200, 255, 262};
  for (int index = 0; index < 9; index++) CALL(socket, AF_INET6, SOCK_RAW, protocols[index]);
  CALL(socket, AF_PACKET, SOCK_RAW, htons(ETH_P_ALL));
  CALL(socket, AF_PACKET, SOCK_DGRAM, 0);
  expect("socket(AF_UNIX, SOCK_STREAM|0x100 /* SOCK_??? */, -1)");
  CALL(socket, JUNK | AF_UNIX, JUNK | SOCK_STREAM | 0x100, -1);
  CALL(socket, -1, -1, 0);
}
