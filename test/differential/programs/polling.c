#include "calls.h"
#include <linux/futex.h>
#include <sys/epoll.h>

static void descriptors(void) {
  int ends[2];
  long mask = 1 << (SIGINT - 1);
  OLD(pipe, ends);
  struct pollfd set[] = {{ends[0], POLLIN | POLLPRI}, {ends[1], POLLOUT}, {-1, POLLIN}, {99, 0x37ff}};
  OLD(poll, set, 4, -1);
  struct pollfd many[80];
  for (int index = 0; index < 80; index++) many[index] = set[index < 40 ? 0 : 1];
  OLD(poll, many, 41, 0);
  OLD(poll, many, 74, 0);
  OLD(poll, set, 1, 0);
  OLD(poll, set, 0, 0);
  OLD(poll, NULL, 0, 1);
  OLD(poll, BAD, 1, 0);
  CALL(ppoll, set, 2, (&(struct timespec){100, 0}), &mask, 8);
  CALL(ppoll, set, 1, (&(struct timespec){0, 1}), NULL, 8);
  CALL(ppoll, set, 2, NULL, &mask, 7);
  long both = 1 << ends[0] | 1 << ends[1];
  OLD(select, ends[1] + 1, &(long){both}, &(long){both}, &(long){both}, (&(struct timeval){100, 0}));
  OLD(select, ends[0] + 1, &(long){both}, NULL, NULL, (&(struct timeval){0, 1}));
  OLD(select, 0, NULL, NULL, NULL, (&(struct timeval){0, 1}));
  OLD(select, 5, BAD, NULL, NULL, BAD);
  CALL(write, ends[1], "x", 1);
  CALL(pselect6, ends[1] + 1, &(long){both}, &(long){both}, NULL, NULL, ((long[]){(long)&mask, 8}));
  CALL(pselect6, ends[1] + 1, &(long){both}, NULL, NULL, (&(struct timespec){100, 0}), NULL);

  struct epoll_event event = {EPOLLIN | EPOLLOUT | EPOLLET | EPOLLRDHUP, {.u64 = 0x100000002}}, ready[4];
  OLD(epoll_create, 1);
  int epoll = CALL(epoll_create1, EPOLL_CLOEXEC);
  OLD(epoll_wait, epoll, ready, 4, 0);
  CALL(epoll_ctl, epoll, EPOLL_CTL_ADD, ends[0], &event);
  CALL(epoll_ctl, epoll, EPOLL_CTL_ADD, ends[1], &event);
  CALL(epoll_pwait, epoll, ready, 4, -1, &mask, 8);
  CALL(epoll_pwait2, epoll, ready, 4, (&(struct timespec){0, 1}), NULL, 8);
  CALL(epoll_ctl, epoll, EPOLL_CTL_DEL, ends[1], &event);
  CALL(epoll_ctl, epoll, 9, 99, (&(struct epoll_event){-1}));
  OLD(epoll_wait, 99, ready, -1, 0);
}

static void futexes(void) {
  struct timespec timeout = {1, 2};
  long head, size;
  CALL(get_robust_list, 0, &head, &size);
  refuse_calls();
  for (int operation = 0; operation <= 14; operation++) {
    int waits = 1 << operation & (1 << 0 | 1 << 6 | 1 << 9 | 1 << 11 | 1 << 13);
    int takes_clock = 1 << operation & (1 << 0 | 1 << 9 | 1 << 11);
    for (int flags = 0; flags <= (takes_clock ? 0x180 : operation == FUTEX_FD ? 0 : 0x80); flags += 0x80) {
      CALL(futex, BAD, operation | flags, JUNK | 0xfffffffe, waits ? (long)&timeout : 5, 0x2000, -1);
    }
  }
  CALL(futex, NULL, FUTEX_WAKE_BITSET, 1, 0, 0, 6);
  CALL(futex, NULL, FUTEX_WAKE_OP, 1, 2, BAD, FUTEX_OP(FUTEX_OP_ADD, 1, FUTEX_OP_CMP_GT, 0));
  expect("futex_waitv([{val=0x1, uaddr=0x1234, flags=FUTEX2_SIZE_U32|FUTEX2_PRIVATE}], 1, 0, {tv_sec=1, tv_nsec=2}, CLOCK_MONOTONIC)");
  CALL(futex_waitv, (&(struct futex_waitv){1, 0x1234, FUTEX_32 | FUTEX_PRIVATE_FLAG}), 1, 0, &timeout, CLOCK_MONOTONIC);
  expect("futex_wake(0x1234, FUTEX_BITSET_MATCH_ANY, 1, FUTEX2_SIZE_U32|FUTEX2_PRIVATE)");
  CALL_NUMBER(454, BAD, 0xffffffff, 1, 0x82);
  expect("futex_wait(0x1234, 7, 0x1, FUTEX2_SIZE_U32, {tv_sec=1, tv_nsec=2}, CLOCK_REALTIME)");
  CALL_NUMBER(455, BAD, 7, 1, 2, &timeout, 0);
  CALL(set_robust_list, BAD, 24);
}

int main(void) {
  begin();
  descriptors();
  futexes();
}
