// Installs two seccomp filters, and exits with the errno of getppid, which the second asks a tracer about.
#include "program.h"
#include <linux/filter.h>
#include <linux/seccomp.h>

#define INSTALL(filter) \
  REQUIRE(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){sizeof filter / 8, filter}) == 0)

int main(void) {
  struct sock_filter allow[] = {BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW)};
  struct sock_filter ask[] = {
      BPF_STMT(BPF_LD | BPF_ABS, 0),
      BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_getppid, 0, 1),
      BPF_STMT(BPF_RET, SECCOMP_RET_TRACE | 77),
      BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_getsid, 0, 1),
      BPF_STMT(BPF_RET, SECCOMP_RET_TRAP),
      BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW),
  };
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  INSTALL(allow);
  INSTALL(ask);
  return syscall(SYS_getppid) < 0 ? errno : 0;
}
