#include "isolation.h"
#include <arpa/inet.h>
#include <linux/if_packet.h>
#include <linux/netlink.h>
#include <netinet/tcp.h>

static void get(int socket, int level, int name, int room) {
  char value[256] = {0};
  CALL(getsockopt, socket, level, name, value, &room);
}
#define SET(level, name, type, ...) CALL(setsockopt, -1, level, name, (&(type){__VA_ARGS__}), sizeof(type))

int main(void) {
  begin_isolated();
  int tcp = CALL(socket, AF_INET, SOCK_STREAM, 0), pair[2];
  CALL(socketpair, AF_UNIX, SOCK_STREAM, 0, pair);
  int names[] = {SO_TYPE, SO_ERROR, SO_RCVBUF, SO_LINGER, SO_RCVTIMEO, SO_DOMAIN, SO_PROTOCOL, SO_ACCEPTCONN,
                 SO_BINDTODEVICE, SO_GET_FILTER, SO_TXREHASH, SO_PEERNAME, 999};
  for (int index = 0; index < 13; index++) get(tcp, SOL_SOCKET, names[index], 64);
  for (int room = 0; room <= 4; room += 4) get(tcp, SOL_SOCKET, SO_REUSEADDR, room);
  get(pair[0], SOL_SOCKET, SO_PEERCRED, 12);
  get(pair[0], SOL_SOCKET, SO_PEERGROUPS, 0);
  get(tcp, SOL_TCP, TCP_NODELAY, 4);
  get(tcp, SOL_TCP, TCP_CONGESTION, 16);
  get(tcp, SOL_TCP, TCP_INFO, 8);
  get(tcp, SOL_IP, IP_TTL, 4);
  get(tcp, SOL_IP, IP_OPTIONS, 40);
  int refused = CALL(socket, AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
  CALL(ioctl, tcp, 0x8914, (&(struct { char name[16]; short flags, rest[11]; }){"lo", 1}));
  CALL(connect, refused, (&(struct sockaddr_in){AF_INET, htons(1), {htonl(INADDR_LOOPBACK)}}), 16);
  OLD(poll, (&(struct pollfd){refused, POLLOUT}), 1, -1);
  get(refused, SOL_SOCKET, SO_ERROR, 4);
  int netlink = CALL(socket, AF_NETLINK, SOCK_RAW, NETLINK_ROUTE);
  CALL(setsockopt, netlink, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, &(int){5}, 4);
  get(netlink, SOL_NETLINK, NETLINK_LIST_MEMBERSHIPS, 8);
  CALL(getsockopt, tcp, SOL_SOCKET, SO_TYPE, NULL, NULL);
  CALL(getsockopt, tcp, SOL_SOCKET, SO_TYPE, BAD, &(int){4});
  CALL(getsockopt, tcp, SOL_SOCKET, SO_TYPE, names, BAD);

  int levels[] = {SOL_SOCKET, SOL_IP, SOL_IPV6, SOL_TCP, SOL_NETLINK, SOL_PACKET, SOL_RAW};
  int ends[] = {76, 51, 79, 38, 13, 24, 3};
  for (int index = 0; index < 7; index++) {
    for (int name = 0; name < ends[index]; name++) {
      int is_for_netfilter = levels[index] == SOL_IPV6 && (name == 64 || name == 65);
      if (!is_for_netfilter) CALL(setsockopt, -1, levels[index], name, NULL, 0);
    }
  }
  SET(SOL_SOCKET, SO_REUSEADDR, int, 1);
  SET(SOL_SOCKET, SO_REUSEADDR, long, 1);
  expect("setsockopt(-1, SOL_SOCKET, SO_REUSEADDR, \"\\1\\0\", 2)");
  SET(SOL_SOCKET, SO_REUSEADDR, short, 1);
  SET(SOL_SOCKET, SO_LINGER, struct linger, 1, 30);
  expect("setsockopt(-1, SOL_SOCKET, SO_LINGER, \"\\1\\0\\0\\0\", 4)");
  SET(SOL_SOCKET, SO_LINGER, int, 1);
  SET(SOL_SOCKET, SO_RCVTIMEO, struct timeval, 1, 500);
  CALL(setsockopt, -1, SOL_SOCKET, SO_BINDTODEVICE, "lo", 3);
  expect("setsockopt(-1, SOL_SOCKET, SO_BINDTODEVICE, \"eth0\", 4)");
  CALL(setsockopt, -1, SOL_SOCKET, SO_BINDTODEVICE, "eth0", 4);
  struct sock_filter accept_all = BPF_STMT(BPF_RET | BPF_K, 0xffff);
  SET(SOL_SOCKET, SO_ATTACH_FILTER, struct sock_fprog, 1, &accept_all);
  SET(SOL_TCP, TCP_NODELAY, int, -1);
  SET(SOL_TCP, TCP_NODELAY, long, 1);
  CALL(setsockopt, -1, SOL_TCP, TCP_CONGESTION, "cubic", 5);
  SET(SOL_IP, IP_TOS, char, 16);
  SET(SOL_IP, IP_ADD_MEMBERSHIP, struct ip_mreq, {htonl(0xe00000fb)}, {htonl(INADDR_LOOPBACK)});
  SET(SOL_IP, IP_ADD_MEMBERSHIP, struct ip_mreqn, {htonl(0xe00000fb)}, {0}, 4000);
  SET(SOL_IP, MCAST_JOIN_GROUP, struct group_req, 4000, {AF_INET});
  SET(SOL_IPV6, IPV6_V6ONLY, int, 1);
  SET(SOL_IPV6, IPV6_ADD_MEMBERSHIP, struct ipv6_mreq, {{{0xff, 2}}}, 4000);
  SET(SOL_PACKET, PACKET_ADD_MEMBERSHIP, struct packet_mreq, 4000, PACKET_MR_PROMISC, 2, {1, 0xab});
  SET(SOL_PACKET, PACKET_RX_RING, struct tpacket_req, 4096, 2, 2048, 4);
  SET(IPPROTO_UDP, 1, int, 1);
  SET(IPPROTO_UDP, 103, int, 1400);
  SET(SOL_ICMPV6, 2, long, 1);
  SET(SOL_TLS, 1, long, 1);
  expect("setsockopt(-1, 0x3e7 /* SOL_??? */, 7, [1], 4)");
  SET(999, 7, int, 1);
  CALL(setsockopt, JUNK | 99, JUNK | SOL_SOCKET, JUNK | SO_KEEPALIVE, BAD, JUNK | 4);
  CALL(setsockopt, -1, SOL_SOCKET, SO_KEEPALIVE, names, -1);
}
