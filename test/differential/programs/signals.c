#include "calls.h"
#include <setjmp.h>
#include <sys/signalfd.h>

static sigjmp_buf recovery;
static void nothing(int signal) {}
static void recover(int signal) { siglongjmp(recovery, 1); }

static void deliveries(void) {
  handle(SIGUSR1, nothing, SA_RESTART | SA_SIGINFO);
  handle(SIGRTMIN + 1, nothing, SA_NODEFER | SA_ONSTACK);
  kill(getpid(), SIGUSR1);
  raise(SIGUSR1);
  sigqueue(getpid(), SIGRTMIN + 1, (union sigval){.sival_ptr = BAD});
  sigqueue(getpid(), SIGUSR1, (union sigval){.sival_ptr = NULL});
  handle(SIGSEGV, recover, 0);
  handle(SIGILL, recover, SA_RESETHAND);
  handle(SIGTRAP, nothing, 0);
  if (!sigsetjmp(recovery, 1)) *(volatile int *)BAD = 1;
#ifdef __aarch64__
  if (!sigsetjmp(recovery, 1)) __asm__ volatile("udf #0");
  // This trap leaves the program counter where it was, so a handler cannot simply return.
  handle(SIGTRAP, recover, 0);
  if (!sigsetjmp(recovery, 1)) __asm__ volatile("brk #0");
#else
  if (!sigsetjmp(recovery, 1)) __asm__ volatile("ud2");
  __asm__ volatile("int3");
#endif
}

static void waiting(void) {
  unsigned long user = 1 << (SIGUSR1 - 1), none = 0, old;
  siginfo_t info;
  CALL(rt_sigprocmask, SIG_BLOCK, &user, &old, 8);
  CALL(tkill, gettid(), SIGUSR1);
  CALL(rt_sigpending, &old, 8);
  CALL(rt_sigtimedwait, &user, &info, NULL, 8);
  CALL(rt_sigtimedwait, &user, &info, (&(struct timespec){0, 1}), 8);
  CALL(tkill, gettid(), SIGUSR1);
  CALL(rt_sigsuspend, &none, 8);
  CALL(signalfd4, -1, &user, 8, SFD_CLOEXEC | SFD_NONBLOCK);
  OLD(signalfd, 99, &user, 8);
  stack_t stack = {BAD, 0, 65536}, previous;
  CALL(sigaltstack, &stack, &previous);
  CALL(sigaltstack, NULL, BAD);
}

int main(void) {
  begin();
  deliveries();
  waiting();
  refuse_calls();
  for (int signal = -1; signal <= 65; signal++) CALL(kill, -1, signal);
  for (int bits = 40; bits <= 44; bits++) CALL(rt_sigprocmask, SIG_SETMASK, &(long){(1L << bits) - 1}, NULL, 8);
  CALL(rt_sigprocmask, SIG_UNBLOCK, &(long){-1}, BAD, 8);
  CALL(rt_sigprocmask, 7, &(long){1}, NULL, 9);
  CALL(rt_sigaction, SIGINT, ((long[]){1, 0xdc000007, 0x1234, 6}), NULL, 8);
  CALL(rt_sigaction, SIGINT, ((long[]){-1, 0, 0x1234, 0}), BAD, 8);
  int signals[] = {SIGILL, SIGFPE, SIGSEGV, SIGBUS, SIGTRAP, SIGCHLD, SIGIO, SIGUSR2};
  for (int index = 0; index < 8; index++) {
    for (int code = -7; code <= 4; code++) {
      int info[32] = {signals[index], code == 1 ? ENOENT : 0, code, 0, 11, 12, 13};
      CALL(rt_sigqueueinfo, 1, signals[index], info);
    }
  }
  CALL(rt_tgsigqueueinfo, 1, 2, SIGSYS, ((int[32]){SIGSYS, 0, 1, 0, 0x1234, 0, SYS_read, OWN_AUDIT_ARCH}));
  CALL(rt_sigqueueinfo, 1, 0, (int[32]){0});
  CALL(tgkill, 1, 2, 0);
  OLD(pause);
}
