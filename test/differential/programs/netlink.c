// Messages that are cut short, too long or unknown. None reaches the kernel.
#include "calls.h"
#include <sys/socket.h>
#include <linux/rtnetlink.h>

static int route;

static void send_bytes(const void *bytes, size_t length) { CALL(sendto, route, bytes, length); }

int main(void) {
  struct sockaddr_nl any = {AF_NETLINK};
  int pair[2];
  route = socket(AF_NETLINK, SOCK_RAW, NETLINK_ROUTE);
  REQUIRE(bind(route, (void *)&any, sizeof any) == 0 && socketpair(AF_UNIX, SOCK_DGRAM, 0, pair) == 0);
  begin();
  refuse_calls();

  struct {
    struct nlmsghdr header;
    struct ifinfomsg link;
    struct rtattr first;
    int mtu;
    struct rtattr second;
    char name[4];
  } message = {{sizeof message, RTM_NEWLINK, 0xffff, 1, -1}, {AF_INET, 0, 1}, {8, IFLA_MTU}, 1500, {8, IFLA_IFNAME}, "abc"};
  for (size_t length = 16; length <= sizeof message; length++) send_bytes(&message, length);
  for (int claimed = 1; claimed <= sizeof message + 1; claimed++) {
    message.header.nlmsg_len = claimed;
    send_bytes(&message, sizeof message);
  }
  for (int claimed = 0; claimed <= 20; claimed++) {
    message.first.rta_len = claimed;
    send_bytes(&message, sizeof message);
  }
  message.first = (struct rtattr){8, 0xffff};
  send_bytes(&message, sizeof message);
  for (int type = 0; type < 24; type++) {
    struct nlmsghdr header = {sizeof header, type, type == NLMSG_DONE ? NLM_F_MULTI : 0x7ff};
    send_bytes(&header, sizeof header);
  }

  struct {
    struct nlmsghdr header;
    struct nlmsgerr answer;
  } error = {{sizeof error, NLMSG_ERROR}, {-EPERM, {16, RTM_GETLINK, NLM_F_REQUEST}}};
  for (size_t length = 16; length <= sizeof error; length++) send_bytes(&error, length);
  error.answer.error = 0;
  send_bytes(&error, sizeof error);

  // The same bytes on another kind of socket are only bytes.
  CALL(sendto, pair[0], &message, sizeof message);
}
