#include "calls.h"
#include <sys/resource.h>

struct attributes {
  uint32_t size, policy;
  uint64_t flags;
  int32_t nice;
  uint32_t priority;
  uint64_t runtime, deadline, period;
  uint32_t util_min, util_max;
};

static void numa(void) {
  long nodes[2] = {5, 1}, room[16] = {0};
  void *pages[] = {BAD, NULL};
  CALL(set_mempolicy, 2 | 1 << 15, nodes, 65);
  CALL(set_mempolicy, 0, NULL, 0);
  CALL(set_mempolicy, 99, nodes, 129);
  CALL(set_mempolicy, 1, nodes, 1);
  CALL(mbind, BAD, 4096, 3, nodes, 3, 3);
  expect("mbind(NULL, 18446744073709551615, MPOL_PREFERRED, 0x1234, 64, 0x100 /* MPOL_??? */)");
  CALL(mbind, NULL, -1, JUNK | 1, BAD, 64, 0x100);
  CALL(get_mempolicy, room, room, 64, BAD, 3);
  CALL(migrate_pages, 77, 65, nodes, nodes + 1);
  CALL(move_pages, 77, 2, pages, ((int[]){0, 1}), room, 2);
  CALL(move_pages, 0, 0, NULL, NULL, NULL, 0);
  CALL(set_mempolicy_home_node, BAD, 4096, 1, 0);
}

int main(void) {
  static long room[128];
  begin();
  CALL(sched_yield);
  CALL(sched_getaffinity, 0, sizeof room, room);
  CALL(sched_setaffinity, 0, 128, room);
  CALL(sched_getaffinity, 0, 0, room);
  CALL(sched_getscheduler, 0);
  CALL(sched_getparam, 0, room);
  CALL(sched_getattr, 0, room, 56, 0);
  CALL(sched_getattr, 0, room, 48, 0);
  expect("sched_setscheduler(0, SCHED_BATCH|SCHED_RESET_ON_FORK, [0]) = 0");
  CALL(sched_setscheduler, 0, SCHED_BATCH | SCHED_RESET_ON_FORK, &(int){0});
  expect("sched_getscheduler(0) = 1073741827 (SCHED_BATCH|SCHED_RESET_ON_FORK)");
  CALL(sched_getscheduler, 0);
  CALL(sched_rr_get_interval, -1, room);
  for (int policy = 0; policy < 7; policy++) CALL(sched_get_priority_max, policy);
  CALL(sched_get_priority_min, JUNK | SCHED_RR);
  CALL(getpriority, PRIO_PROCESS, 0);
  CALL(ioprio_set, 1, 0, 2 << 13 | 5);
  CALL(ioprio_get, 1, 0);
  CALL(getcpu, NULL, NULL, NULL);
  CALL(getcpu, NULL, room, BAD);
  CALL(get_mempolicy, room, room + 1, 64, NULL, 0);
  CALL(move_pages, 0, 1, &(void *){BAD}, NULL, room, 0);

  refuse_calls();
  CALL(sched_setaffinity, 77, 16, ((long[]){0x15, 1}));
  CALL(sched_setaffinity, 77, 8, BAD);
  CALL(sched_setaffinity, 77, 0, room);
  CALL(sched_setparam, 77, &(int){5});
  CALL(sched_setscheduler, 77, 99, NULL);
  CALL(sched_setattr, 77, (&(struct attributes){56, 6, 3, -5, 0, 1, 2, 3, 4, 5}), 0);
  CALL(sched_setattr, 77, (&(struct attributes){48, 1, 0, 0, 9}), 1);
  CALL(sched_setattr, 77, (&(struct attributes){0, 1, 0, 0, 9}), 0);
  CALL(sched_setattr, 77, BAD, 0);
  for (int which = 0; which < 5; which++) {
    CALL(setpriority, which, 77, -which);
    CALL(ioprio_set, which, 77, which << 13 | 7);
  }
  numa();
}
