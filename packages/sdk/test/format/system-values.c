// Makes calls that succeed, for a test of the values that they leave behind.
#include "program.h"
#include <arpa/inet.h>
#include <linux/capability.h>
#include <sys/ioctl.h>
#include <sys/un.h>
#include <sys/xattr.h>

enum { STATMOUNT = 457, LISTMOUNT = 458, LSM_LIST_MODULES = 461, GETXATTRAT = 464 };

static void sockets(void) {
  int pair[2], passed = 2;
  REQUIRE(socketpair(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0, pair) == 0);
  struct sockaddr_un name = {AF_UNIX};
  int length = 3 + sprintf(name.sun_path + 1, "ptx-%d", getpid());
  REQUIRE(bind(pair[0], (void *)&name, length) == 0);

  long control[3];
  char bytes[8] = "hello";
  struct msghdr message = {NULL, 0, &(struct iovec){bytes, 5}, 1, control, sizeof control};
  *CMSG_FIRSTHDR(&message) = (struct cmsghdr){CMSG_LEN(sizeof passed), SOL_SOCKET, SCM_RIGHTS};
  memcpy(CMSG_DATA(CMSG_FIRSTHDR(&message)), &passed, sizeof passed);
  struct mmsghdr batch[] = {{message}, {message}};
  REQUIRE(sendmmsg(pair[0], batch, 2, 0) == 2);

  // The sender's name does not fit, and what follows its buffer is not part of it.
  strcpy((char *)&name, "......not the name");
  message.msg_name = &name;
  message.msg_namelen = 6;
  batch[0].msg_hdr = message;
  REQUIRE(recvmsg(pair[1], &message, 0) == 5);
  REQUIRE(recvmmsg(pair[1], batch, 1, 0, NULL) == 1);

  struct ucred peer;
  REQUIRE(getsockopt(pair[0], SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer}) == 0);
  REQUIRE(setsockopt(pair[0], SOL_SOCKET, SO_PASSCRED, &(int){1}, sizeof(int)) == 0);
  REQUIRE(ioctl(pair[1], FIONREAD, &length) == 0);
  connect(-1, (void *)&(struct sockaddr_in6){AF_INET6, htons(443), 0, IN6ADDR_LOOPBACK_INIT}, 28);
}

static void recent_calls(void) {
  static long room[1024];
  struct { uint32_t size, spare; uint64_t id, parameter; } request = {sizeof request, 0, -1};
  if (syscall(LISTMOUNT, &request, room, 1, 0) == 1) {
    request.id = room[0];
    request.parameter = 0x32; // The ids, the mount point and the type.
    syscall(STATMOUNT, &request, room, sizeof room, 0);
  }
  syscall(LSM_LIST_MODULES, room, &(int){sizeof room}, 0);
  close(creat("file", 0600));
  setxattr("file", "user.colour", "red", 3, 0);
  struct { void *bytes; uint32_t size, flags; } value = {room, 64};
  syscall(GETXATTRAT, AT_FDCWD, "file", 0, "user.colour", &value, sizeof value);
}

int main(void) {
  sockets();
  recent_calls();
  struct __user_cap_data_struct sets[2] = {{1 << CAP_KILL}, {1 << (CAP_SYSLOG - 32)}};
  syscall(SYS_capset, &(struct __user_cap_header_struct){_LINUX_CAPABILITY_VERSION_3, -1}, sets);
}
