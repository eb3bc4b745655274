// To attach to. Until its input ends it makes threads, marks and signals, and with an argument it also polls briefly.
// No signal may be lost, and no call may fail.
#include "program.h"
#include <sys/epoll.h>

static atomic_int is_done;

static void *brief(void *unused) { return (void *)lseek(-1, 0, SEEK_SET); }

static void *make_threads(void *unused) {
  while (!is_done) pthread_join(spawn_thread(brief, NULL), NULL);
  return NULL;
}

static atomic_long sent, received;
static void count(int signal) { received++; }

static void *send_signals(void *unused) {
  while (!is_done) REQUIRE(raise(SIGRTMIN) == 0 && ++sent == received);
  return NULL;
}

static void *poll_briefly(void *unused) {
  struct epoll_event event;
  for (int set = epoll_create1(0); !is_done;) REQUIRE(epoll_wait(set, &event, 1, 1) == 0);
  return NULL;
}

int main(int argc, char **argv) {
  void *(*jobs[])(void *) = {make_threads, make_threads, send_signals, poll_briefly};
  pthread_t threads[4];
  int job_count = argc > 1 ? 4 : 3, set = epoll_create1(0);
  struct epoll_event event = {EPOLLIN};
  REQUIRE(epoll_ctl(set, EPOLL_CTL_ADD, 0, &event) == 0);
  handle(SIGRTMIN, count, 0);
  for (int i = 0; i < job_count; i++) threads[i] = spawn_thread(jobs[i], NULL);
  write(1, "ready\n", 6);
  REQUIRE(epoll_wait(set, &event, 1, -1) == 1);
  is_done = 1;
  for (int i = 0; i < job_count; i++) pthread_join(threads[i], NULL);
}
