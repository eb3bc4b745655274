// The main thread waits, in epoll_wait and in read by turns, while another thread makes calls. SIGUSR1 must end each
// wait. Its handler also gives the call a byte, so that one which is wrongly made again returns and does not hang.
#include "program.h"
#include <sys/epoll.h>
#include <sys/uio.h>

static int ends[2];

static void give_byte(int signal) { write(ends[1], "x", 1); }

static void *make_calls(void *unused) {
  for (;;) getppid();
  return NULL;
}

int main(int argc, char **argv) {
  char byte;
  struct epoll_event event = {EPOLLIN};
  int set = epoll_create1(0);
  REQUIRE(pipe(ends) == 0 && epoll_ctl(set, EPOLL_CTL_ADD, ends[0], &event) == 0);
  handle(SIGUSR1, give_byte, 0);
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &before);
  spawn_thread(make_calls, NULL);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  for (int round = 0; round < atoi(argv[1]); round++) {
    if (round % 2) REQUIRE(epoll_wait(set, &event, 1, -1) == -1 && errno == EINTR);
    else REQUIRE(read(ends[0], &byte, 1) == -1 && errno == EINTR);
    REQUIRE(readv(ends[0], &(struct iovec){&byte, 1}, 1) == 1);
  }
}
