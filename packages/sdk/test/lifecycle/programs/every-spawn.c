// Makes a child in each way there is. Each makes its marks, and exits with its own number.
#include "program.h"
#include <linux/sched.h>

static void expect_exit(pid_t child, int code) {
  if (child == 0) {
    MARK();
    syscall(SYS_exit, code);
  }
  REQUIRE(child > 0 && wait_for(child) == code << 8);
}

static void *in_thread(void *unused) {
  MARK();
  return (void *)(long)gettid();
}

int main(void) {
  MARK();
#ifdef SYS_fork
  expect_exit(syscall(SYS_fork), 1);
#else
  expect_exit(fork(), 1);
#endif
  pid_t child = vfork();
  if (child == 0) {
    MARK();
    _exit(2);
  }
  expect_exit(child, 2);
  expect_exit(syscall(SYS_clone, 0, 0), 3);
  struct clone_args args = {.exit_signal = SIGCHLD};
  expect_exit(syscall(SYS_clone3, &args, sizeof args), 4);
  void *tid;
  pthread_join(spawn_thread(in_thread, NULL), &tid);
  await_reaping((long)tid);
}
