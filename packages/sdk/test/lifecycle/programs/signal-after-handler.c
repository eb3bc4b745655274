// A handler cuts epoll_wait short, and an ignored signal comes just as the handler returns. The call must still fail.
#include "program.h"
#include <sys/epoll.h>

static pid_t main_thread;

// SIGWINCH is blocked until the return. The last call leaves a value that is no descriptor where arguments go.
static void note(int signal) {
  raise(SIGWINCH);
  getppid();
}

static void *disturb(void *unused) {
  await_sleep(main_thread);
  REQUIRE(syscall(SYS_tgkill, getpid(), main_thread, SIGUSR1) == 0);
  return NULL;
}

int main(void) {
  struct sigaction action = {.sa_handler = note};
  sigaddset(&action.sa_mask, SIGWINCH);
  REQUIRE(sigaction(SIGUSR1, &action, NULL) == 0);
  main_thread = gettid();
  int set = epoll_create1(0);
  pthread_t other = spawn_thread(disturb, NULL);
  REQUIRE(epoll_wait(set, &(struct epoll_event){}, 1, -1) == -1 && errno == EINTR);
  pthread_join(other, NULL);
}
