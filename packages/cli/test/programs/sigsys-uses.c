// Uses SIGSYS in the way that argv[1] names, while it makes calls. A tracer's own SIGSYS must change none of it.
#include "program.h"
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <ucontext.h>

static atomic_int rounds, is_done, handled;

static void *keep_calling(void *unused) {
  for (; !is_done; rounds++) REQUIRE(chdir("/") == -1 && errno == EPERM);
  return NULL;
}

static void await_rounds(int count) {
  for (int goal = rounds + count; rounds < goal;) sched_yield();
}

static void *action_of_sigsys(void) {
  struct sigaction action;
  REQUIRE(sigaction(SIGSYS, NULL, &action) == 0);
  return action.sa_handler;
}

static void on_sigsys(int signal, siginfo_t *info, ucontext_t *context) {
#ifdef __aarch64__
  void *next = (void *)context->uc_mcontext.pc;
#else
  void *next = (void *)context->uc_mcontext.gregs[REG_RIP];
#endif
  REQUIRE(info->si_call_addr == next && info->si_syscall == SYS_fchdir);
  HEAT(chdir("/"));
  handled++;
}

int main(int argc, char **argv) {
  HEAT(chdir("/"));
  if (!strcmp(argv[1], "ignoring")) {
    // A trap that is under way as the action changes would undo the change, or be discarded with its call.
    for (int round = 0; round < 100; round++) {
      handle(SIGSYS, SIG_DFL, 0);
      is_done = 0;
      pthread_t other = spawn_thread(keep_calling, NULL);
      await_rounds(round);
      handle(SIGSYS, SIG_IGN, 0);
      await_rounds(10);
      is_done = 1;
      pthread_join(other, NULL);
      REQUIRE(action_of_sigsys() == SIG_IGN);
    }
    execl(argv[0], argv[0], "inheriting", NULL);
  } else if (!strcmp(argv[1], "inheriting")) {
    REQUIRE(action_of_sigsys() == SIG_IGN);
    return 0;
  } else if (!strcmp(argv[1], "blocking")) {
    sigset_t all, now;
    sigfillset(&all);
    handle(SIGSYS, on_sigsys, SA_SIGINFO);
    HEAT(sigprocmask(SIG_BLOCK, NULL, &now));
    sigprocmask(SIG_BLOCK, &all, NULL);
    HEAT(chdir("/"));
    sigprocmask(SIG_BLOCK, NULL, &now);
    REQUIRE(sigismember(&now, SIGSYS) && action_of_sigsys() == on_sigsys);
    return 0;
  } else if (!strcmp(argv[1], "trapping")) {
    struct sock_filter filter[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_fchdir, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_TRAP),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    handle(SIGSYS, on_sigsys, SA_SIGINFO);
    REQUIRE(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){4, filter}) == 0);
    fchdir(-1);
    REQUIRE(handled == 1 && syscall(-1) == -1 && errno == ENOSYS);
    return 0;
  }
  return 1;
}
