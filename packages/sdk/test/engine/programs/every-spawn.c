// Makes a child in each way there is. Each exits with its own number.
#include "program.h"
#include <linux/sched.h>

static void expect_exit(pid_t child, int code) {
  if (child == 0) {
    HEAT(getppid());
    syscall(SYS_exit, code);
  }
  REQUIRE(child > 0 && wait_for(child) == code << 8);
}

// The flags' register must come back as it was, in both processes.
static pid_t clone_with(long flags) {
  long result, after = flags;
  asm volatile("syscall" : "=a"(result), "+D"(after) : "a"(SYS_clone), "S"(0) : "rcx", "r11", "memory");
  REQUIRE(after == flags);
  return result;
}

static pid_t clone3_with(long flags) {
  struct clone_args args = {.flags = flags, .exit_signal = SIGCHLD};
  pid_t child = syscall(SYS_clone3, &args, sizeof args);
  REQUIRE(args.flags == flags);
  return child;
}

static void *nothing(void *unused) { return NULL; }

int main(void) {
  HEAT(getppid());
  expect_exit(syscall(SYS_fork), 1);
  pid_t child = vfork();
  if (child == 0) {
    HEAT(getppid());
    _exit(2);
  }
  expect_exit(child, 2);
  expect_exit(clone_with(0), 3);
  expect_exit(clone3_with(0), 4);
  expect_exit(clone_with(CLONE_UNTRACED | SIGCHLD), 5);
  expect_exit(clone3_with(CLONE_UNTRACED), 6);
  pthread_join(spawn_thread(nothing, NULL), NULL);
}
