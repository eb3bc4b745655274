// Has a seccomp filter that kills for any unknown call number, such as the -1 of a skipped call.
// When its input ends, it prints what getppid and a short epoll_wait give.
#include "program.h"
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/epoll.h>

int main(void) {
  struct sock_filter code[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
      BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, 1000, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  REQUIRE(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
  REQUIRE(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){4, code}) == 0);
  write(1, "ready\n", 6);
  REQUIRE(read(0, &(char){0}, 1) == 0);
  int parent = getppid();
  dprintf(1, "%d %d\n", parent, epoll_wait(epoll_create1(0), &(struct epoll_event){}, 1, 50));
}
