// Two threads wait, in epoll_wait and in read, for a byte on stdin. Neither may be disturbed.
#include "program.h"
#include <sys/epoll.h>

__attribute__((noipa)) void *wait_in_epoll(void *ready) {
  int poller = epoll_create1(0);
  struct epoll_event event = {EPOLLIN};
  epoll_ctl(poller, EPOLL_CTL_ADD, *(int *)ready, &event);
  REQUIRE(epoll_wait(poller, &event, 1, -1) == 1);
  return NULL;
}

__attribute__((noipa)) void wait_in_read(void) {
  char byte;
  REQUIRE(read(0, &byte, 1) == 1);
}

int main(void) {
  int ends[2];
  pipe(ends);
  pthread_t thread = spawn_thread(wait_in_epoll, ends);
  wait_in_read();
  write(ends[1], "x", 1);
  pthread_join(thread, NULL);
}
