// argv[1] says how the program uses seccomp itself.
#include "program.h"
#include <linux/filter.h>
#include <linux/seccomp.h>

static int ends[2];
static atomic_int waiting;

static void answer_chdir_with(unsigned verdict, int flags) {
  struct sock_filter code[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_chdir, 1, 0),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
      BPF_STMT(BPF_RET | BPF_K, verdict),
  };
  struct sock_fprog program = {4, code};
  REQUIRE(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
  REQUIRE(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags, &program) == 0);
}

static void *sibling(void *unused) {
  char byte;
  HEAT(chdir("/no/such"));
  HEAT(read(-1, &byte, 1));
  waiting = gettid();
  REQUIRE(read(ends[0], &byte, 1) == 1);
  HEAT(chdir("/filtered") == -1 && errno == EROFS ? 0 : (REQUIRE(0), 0));
  return NULL;
}

int main(int argc, char **argv) {
  HEAT(chdir("/no/such"));
  if (!strcmp(argv[1], "strict")) {
    REQUIRE(prctl(PR_SET_SECCOMP, SECCOMP_MODE_STRICT) == 0);
    write(1, "strict\n", 7);
    chdir("/filtered");
    syscall(SYS_exit, 1);
  } else if (!strcmp(argv[1], "sibling")) {
    REQUIRE(pipe(ends) == 0);
    pthread_t other = spawn_thread(sibling, NULL);
    while (!waiting) sched_yield();
    await_sleep(waiting);
    answer_chdir_with(SECCOMP_RET_ERRNO | EROFS, SECCOMP_FILTER_FLAG_TSYNC);
    REQUIRE(write(ends[1], "!", 1) == 1);
    pthread_join(other, NULL);
  } else {
    int wants_tracer = !strcmp(argv[1], "tracer");
    answer_chdir_with(wants_tracer ? SECCOMP_RET_TRACE : SECCOMP_RET_ERRNO | EROFS, 0);
    for (int i = 0; i < 80; i++) REQUIRE(chdir("/filtered") == -1 && errno == (wants_tracer ? ENOSYS : EROFS));
  }
}
