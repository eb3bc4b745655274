// Makes children with CLONE_UNTRACED. A tracer that takes the flag away must put it back, in both processes.
#include "program.h"
#include <linux/sched.h>

static void expect_exit(pid_t child, int code) {
  if (child == 0) {
    HEAT(REQUIRE(getppid() > 0));
    syscall(SYS_exit, code);
  }
  REQUIRE(child > 0 && wait_for(child) == code << 8);
}

int main(void) {
  long child, flags = CLONE_UNTRACED | SIGCHLD;
#ifdef __aarch64__
  // The flags' register gets the result.
  child = syscall(SYS_clone, flags, 0);
#else
  asm volatile("syscall" : "=a"(child), "+D"(flags) : "a"(SYS_clone), "S"(0) : "rcx", "r11", "memory");
  REQUIRE(flags == (CLONE_UNTRACED | SIGCHLD));
#endif
  expect_exit(child, 5);

  struct clone_args args = {.flags = CLONE_UNTRACED, .exit_signal = SIGCHLD};
  child = syscall(SYS_clone3, &args, sizeof args);
  REQUIRE(args.flags == CLONE_UNTRACED);
  expect_exit(child, 6);
}
