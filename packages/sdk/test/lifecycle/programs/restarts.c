// Signals restart or fail a blocked call as they do untraced. An ignored one does neither.
#include "program.h"
#include <sys/epoll.h>

static int ends[2];
static pid_t main_thread;
static atomic_int handled;

static void note(int signal) { handled = 1; }

static void *disturb(void *signal) {
  await_sleep(main_thread);
  handled = signal == (void *)SIGWINCH;
  REQUIRE(syscall(SYS_tgkill, getpid(), main_thread, signal) == 0);
  while (!handled) sched_yield();
  if (signal == (void *)SIGUSR2) return NULL;
  await_sleep(main_thread);
  REQUIRE(write(ends[1], "!", 1) == 1);
  return NULL;
}

int main(void) {
  char byte;
  main_thread = gettid();
  REQUIRE(pipe(ends) == 0);
  handle(SIGUSR1, note, SA_RESTART);
  handle(SIGUSR2, note, 0);

  pthread_t other = spawn_thread(disturb, (void *)SIGUSR1);
  HEAT(read(-1, &byte, 1));
  REQUIRE(read(ends[0], &byte, 1) == 1);
  pthread_join(other, NULL);

  other = spawn_thread(disturb, (void *)SIGUSR2);
  REQUIRE(read(ends[0], &byte, 1) == -1 && errno == EINTR);
  pthread_join(other, NULL);

  struct epoll_event event = {EPOLLIN};
  int set = epoll_create1(0);
  REQUIRE(epoll_ctl(set, EPOLL_CTL_ADD, ends[0], &event) == 0);
  HEAT(epoll_wait(set, &event, 1, 0));
  other = spawn_thread(disturb, (void *)SIGWINCH);
  REQUIRE(epoll_wait(set, &event, 1, -1) == 1);
  pthread_join(other, NULL);
}
