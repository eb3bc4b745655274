#include "isolation.h"
#include <arpa/inet.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/un.h>
#include <linux/errqueue.h>

#define UP_TO_CONTROL \
  "sendmsg(-1, {msg_name=NULL, msg_namelen=0, msg_iov=[{iov_base=\"one\", iov_len=3}], msg_iovlen=1, msg_control="

static long control[128];
static struct iovec parts[] = {{"one", 3}, {"", 0}, {"a part that is longer than the limit on strings", 47}};
static struct msghdr sent = {.msg_iov = parts, .msg_iovlen = 1, .msg_control = control};

static void attach(int level, int type, const void *data, size_t size) {
  struct cmsghdr *header = (void *)((char *)control + sent.msg_controllen);
  *header = (struct cmsghdr){CMSG_LEN(size), level, type};
  memcpy(CMSG_DATA(header), data, size);
  sent.msg_controllen += CMSG_SPACE(size);
}

static void send_on(int socket) {
  CALL(sendmsg, socket, &sent, 0);
  sent.msg_controllen = 0;
}

static void receive(int socket, size_t room, int flags) {
  char first[2], second[64], name[128];
  struct iovec into[] = {{first, sizeof first}, {second, sizeof second}};
  struct msghdr message = {name, sizeof name, into, 2, control, room};
  CALL(recvmsg, socket, &message, flags | MSG_DONTWAIT);
}

static void show(int level, int type, const void *data, size_t size) {
  attach(level, type, data, size);
  send_on(-1);
}

// Where ptx shows more than strace: `text` is the end of the control message.
static void show_as(const char *text, int level, int type, const void *data, size_t size) {
  char line[512];
  sprintf(line, "%s[{cmsg_len=%zu, cmsg_level=%s}]", UP_TO_CONTROL, CMSG_LEN(size), text);
  expect(line);
  show(level, type, data, size);
}

static void control_messages(void) {
  long numbers[] = {1, 2, 3, 4, 5, 6};
  int many[32] = {0};
  show(SOL_SOCKET, SCM_RIGHTS, many, sizeof many);
  show(SOL_SOCKET, SCM_RIGHTS, many, 0);
  show_as("SOL_SOCKET, cmsg_type=SCM_CREDENTIALS, cmsg_data=\"\\0\\0\\0\\0\"",
          SOL_SOCKET, SCM_CREDENTIALS, many, 4);
  show(SOL_SOCKET, 3, "label", 5);
  show(SOL_SOCKET, SO_TIMESTAMP_OLD, numbers, 16);
  show(SOL_SOCKET, SO_TIMESTAMPNS_OLD, numbers, 16);
  show(SOL_SOCKET, SO_TIMESTAMPING_OLD, numbers, 48);
  show(SOL_SOCKET, SO_TIMESTAMP_NEW, numbers, 16);
  show(SOL_SOCKET, SO_TIMESTAMPNS_NEW, numbers, 16);
  show(SOL_SOCKET, SO_TIMESTAMPING_NEW, numbers, 48);
  show_as("SOL_SOCKET, cmsg_type=0x3e7 /* SCM_??? */, cmsg_data=\"\\1\\0\\0\\0\"",
          SOL_SOCKET, 999, numbers, 4);
  show(SOL_IP, IP_PKTINFO, &(struct in_pktinfo){4000, {0x0100007f}, {0x0200007f}}, 12);
  show(SOL_IP, IP_TTL, numbers, 4);
  show(SOL_IP, IP_TOS, numbers, 1);
  show(SOL_IP, IP_RETOPTS, numbers, 4);
  show(SOL_IP, IP_CHECKSUM, numbers, 4);
  show(SOL_IP, IP_ORIGDSTADDR, &(struct sockaddr_in){AF_INET, 256, {0x0100007f}}, 16);
  struct { struct sock_extended_err error; struct sockaddr_in from; } failure = {{111, 2, 3, 3}, {AF_INET}};
  show(SOL_IP, IP_RECVERR, &failure, sizeof failure);
  show_as("SOL_IP, cmsg_type=0x3e7 /* IP_??? */, cmsg_data=\"\\1\\0\\0\\0\"",
          SOL_IP, 999, numbers, 4);
  show_as("SOL_IPV6, cmsg_type=IPV6_PKTINFO, "
          "cmsg_data={inet_pton(AF_INET6, \"100::200:0:0:0\", &ipi6_addr), ipi6_ifindex=3}",
          SOL_IPV6, IPV6_PKTINFO, numbers, 20);
  show_as("SOL_UDP, cmsg_type=UDP_SEGMENT, cmsg_data=\"\\1\\0\"",
          IPPROTO_UDP, 103, numbers, 2);
  show_as("0x3e7 /* SOL_??? */, cmsg_type=0x1, cmsg_data=\"\\1\\0\\0\\0\"",
          999, 1, numbers, 4);
  for (int length = 0; length < 40; length += 13) {
    attach(SOL_SOCKET, SCM_RIGHTS, many, 4);
    control[0] = length;
    send_on(-1);
  }
  sent.msg_controllen = 7;
  send_on(-1);
  attach(SOL_SOCKET, SCM_RIGHTS, many, 4);
  sent.msg_controllen += 8;
  send_on(-1);
}

static void batches(int *pair) {
  struct mmsghdr out[] = {{{.msg_iov = parts, .msg_iovlen = 3}}, {{.msg_iov = parts, .msg_iovlen = 1}},
                          {{BAD, 4, BAD, 1}}};
  CALL(sendmmsg, pair[0], out, 2, MSG_DONTWAIT);
  CALL(sendmmsg, pair[0], out + 1, 2, 0);
  CALL(sendmmsg, -1, out, 2, 0);
  CALL(sendmmsg, pair[0], out, 0, 0);
  CALL(sendmmsg, pair[0], BAD, 1, 0);
  char bytes[3][64], name[128];
  struct iovec into[] = {{bytes[0], 2}, {bytes[1], 64}, {bytes[2], 64}};
  struct mmsghdr in[] = {{{name, sizeof name, into, 2}}, {{.msg_iov = into + 2, .msg_iovlen = 1}}};
  CALL(recvmmsg, pair[1], in, 2, MSG_DONTWAIT, NULL);
  CALL(recvmmsg, pair[1], in, 2, MSG_WAITFORONE, &(struct timespec){1000});
  CALL(recvmmsg, pair[1], in, 2, MSG_DONTWAIT, &(struct timespec){1000});
  CALL(recvmmsg, -1, NULL, -1, 0, BAD);
}

int main(void) {
  begin_isolated();
  int pair[2];
  CALL(socketpair, AF_UNIX, SOCK_DGRAM, 0, pair);
  sent.msg_iovlen = 3;
  send_on(pair[0]);
  receive(pair[1], 0, 0);
  sent.msg_iovlen = 1;
  CALL(setsockopt, pair[1], SOL_SOCKET, SO_PASSCRED, &(int){1}, 4);
  attach(SOL_SOCKET, SCM_RIGHTS, pair, sizeof pair);
  attach(SOL_SOCKET, SCM_CREDENTIALS, &(struct ucred){getpid()}, 12);
  send_on(-1);
  attach(SOL_SOCKET, SCM_RIGHTS, pair, sizeof pair);
  send_on(pair[0]);
  receive(pair[1], 16, MSG_PEEK);
  receive(pair[1], sizeof control, MSG_CMSG_CLOEXEC);
  receive(pair[1], sizeof control, 0);
  CALL(setsockopt, pair[1], SOL_SOCKET, SO_PASSCRED, &(int){0}, 4);
  batches(pair);

  int udp = CALL(socket, AF_INET, SOCK_DGRAM, 0);
  CALL(ioctl, udp, SIOCSIFFLAGS, (&(struct ifreq){.ifr_name = "lo", .ifr_flags = IFF_UP}));
  struct sockaddr_in here = {AF_INET, htons(4000), {htonl(INADDR_LOOPBACK)}};
  CALL(bind, udp, &here, sizeof here);
  CALL(setsockopt, udp, SOL_IP, IP_RECVTTL, &(int){1}, 4);
  CALL(sendmsg, udp, (&(struct msghdr){&here, sizeof here, parts, 1}), 0);
  receive(udp, sizeof control, 0);

  control_messages();
  CALL(sendmsg, -1, NULL, 0);
  CALL(sendmsg, -1, BAD, JUNK);
  CALL(sendmsg, -1, (&(struct msghdr){BAD, 16, BAD, 2, BAD, 24, ~0x2000000}), 0);
  CALL(sendmsg, -1, &(struct msghdr){0}, 0);
  CALL(recvmsg, -1, NULL, 0);
  CALL(recvmsg, -1, BAD, 0);
}
