#include "calls.h"
#include <linux/sched.h>
#include <sys/resource.h>

// No SIGCHLD is delivered, so that the lines come in one order.
static void children(void) {
  int status, tid, pidfd;
  siginfo_t info;
  struct rusage usage;
  if (OLD(fork) == 0) CALL(exit_group, 3);
  CALL(wait4, -1, &status, 0, &usage);
  if (CALL(clone, CLONE_PARENT_SETTID | CLONE_CHILD_CLEARTID | SIGCHLD, NULL, &tid, &tid) == 0) CALL(exit, 0);
  CALL(waitid, P_ALL, 0, &info, WEXITED, NULL);
  struct clone_args args = {.flags = CLONE_PIDFD | CLONE_PARENT_SETTID, (long)&pidfd, 0, (long)&tid, SIGCHLD};
  int child = CALL(clone3, &args, sizeof args);
  if (child == 0) CALL(kill, getpid(), SIGSTOP), CALL(exit, 1);
  CALL(wait4, child, &status, WUNTRACED, NULL);
  CALL(wait4, child, &status, WNOHANG, &usage);
  CALL(waitid, P_PIDFD, pidfd, &info, WEXITED | WNOHANG, NULL);
  CALL(pidfd_send_signal, pidfd, SIGKILL, NULL, 0);
  CALL(wait4, child, &status, __WALL, NULL);
  CALL(wait4, -1, BAD, -1, BAD);
}

static void programs(void) {
  char *many[40] = {0}, *argv[] = {"one", "", "a word that is longer than the string limit", NULL};
  for (int index = 0; index < 39; index++) many[index] = "x";
  CALL(execve, "missing", argv, ((char *[]){"A=1", NULL}));
  CALL(execve, "missing", many, many);
  CALL(execve, "missing", ((char *[]){NULL}), ((char *[]){NULL}));
  CALL(execve, "missing", ((char *[]){"ok", BAD, NULL}), NULL);
  CALL(execve, NULL, BAD, BAD);
  CALL(execveat, 99, "", argv, argv, AT_EMPTY_PATH);
}

static void limits(void) {
  char buffer[512];
  struct rlimit limit = {1024, 2048};
  CALL(getrlimit, RLIMIT_STACK, buffer);
  CALL(setrlimit, RLIMIT_FSIZE, (&(struct rlimit){1 << 30, RLIM_INFINITY}));
  for (int resource = 0; resource <= 16; resource++) CALL(prlimit64, -1, resource, &limit, buffer);
  CALL(prlimit64, 0, RLIMIT_FSIZE, NULL, buffer);
  CALL(getrusage, RUSAGE_CHILDREN, buffer);
  CALL(getrusage, 5, NULL);
  CALL(uname, buffer);
  CALL(sysinfo, BAD);
  CALL(getrandom, buffer, 0, 3);
  CALL(getresuid, buffer, buffer + 4, buffer + 8);
  CALL(getresgid, buffer, NULL, BAD);
  CALL(getgroups, 0, NULL);
  CALL(getgroups, 100, buffer);
  CALL(getuid);
  CALL(getpgid, -1);
}

int main(void) {
  sigset_t child;
  sigemptyset(&child);
  sigaddset(&child, SIGCHLD);
  sigprocmask(SIG_BLOCK, &child, NULL);
  begin();
  children();
  programs();
  limits();
  refuse_calls();
  CALL(clone, (0xffffff00 & ~CLONE_DETACHED) | SIGUSR1, BAD, BAD, BAD, BAD);
  CALL(clone, 0, NULL);
  CALL(clone, SIGCHLD, NULL);
  struct clone_args args = {CLONE_SETTLS | CLONE_CHILD_SETTID | CLONE_INTO_CGROUP | CLONE_CLEAR_SIGHAND, 1, 2, 3, 0,
                            0x1000, 0x2000, 0x3000, (long)(int[]){7, 8}, 2, 9};
  CALL(clone3, &args, sizeof args);
  CALL(clone3, &args, 64);
  CALL(clone3, &args, 8);
  CALL(clone3, BAD, 88);
  CALL(unshare, CLONE_NEWNS | CLONE_NEWUSER | CLONE_FILES | CLONE_NEWTIME);
  CALL(setns, 99, CLONE_NEWNET);
  CALL(pidfd_open, 1, O_NONBLOCK);
  CALL(pidfd_getfd, 99, 1, 0);
  CALL(rseq, BAD, 32, 0, 0x53053053);
  CALL(setuid, -1);
  CALL(setresgid, 1, -1, JUNK | 3);
  CALL(setreuid, 0xfffffffe, 0);
  CALL(setgroups, 3, ((int[]){1, 2, -1}));
  CALL(setgroups, 0, BAD);
  CALL(setpgid, 0, 0);
}
