// The floor for any tracer that stops at each call: follow everything, count entries, write nothing.
// Prints the number of calls to stderr.
#define _GNU_SOURCE
#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <sys/ptrace.h>
#include <sys/wait.h>
#include <unistd.h>

enum { POLLS = 200 };

static pid_t next_stop(int *status) {
  for (int poll = 0; poll < POLLS; poll++) {
    pid_t tid = waitpid(-1, status, __WALL | WNOHANG);
    if (tid) return tid;
    sched_yield();
  }
  return waitpid(-1, status, __WALL);
}

int main(int argc, char **argv) {
  if (argc < 2) return 2;
  pid_t command = fork();
  if (!command) {
    raise(SIGSTOP);
    execvp(argv[1], argv + 1);
    _exit(127);
  }
  int status, exit_code = 1;
  waitpid(command, &status, WUNTRACED);
  ptrace(PTRACE_SEIZE, command, 0,
         PTRACE_O_TRACESYSGOOD | PTRACE_O_TRACECLONE | PTRACE_O_TRACEFORK | PTRACE_O_TRACEVFORK | PTRACE_O_TRACEEXEC);
  kill(command, SIGCONT);

  long calls = 0;
  for (pid_t tid; (tid = next_stop(&status)) > 0;) {
    if (!WIFSTOPPED(status)) {
      if (tid == command && WIFEXITED(status)) exit_code = WEXITSTATUS(status);
      continue;
    }
    long signal = status >> 16 ? 0 : WSTOPSIG(status);
    if (signal == (SIGTRAP | 0x80)) {
      struct __ptrace_syscall_info info;
      if (ptrace(PTRACE_GET_SYSCALL_INFO, tid, sizeof info, &info) > 0) calls += info.op == PTRACE_SYSCALL_INFO_ENTRY;
      signal = 0;
    }
    ptrace(PTRACE_SYSCALL, tid, 0, signal);
  }
  fprintf(stderr, "%ld\n", calls);
  return exit_code;
}
