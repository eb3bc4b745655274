// argv[1] names a way of making children, whose rings are lent by their parent.
#include "program.h"
#include <linux/filter.h>
#include <linux/seccomp.h>

enum { MARKS = 5, MOST_RINGS = 64 };

// The test counts these, in each process: descriptor -1, and offsets from 0 up.
static void mark(void) {
  for (int offset = 0; offset < MARKS; offset++) REQUIRE(lseek(-1, offset, SEEK_SET) == -1);
}

static void heat(void) { HEAT(lseek(-2, 0, SEEK_SET)); }

// The inodes of the rings that a process has mapped.
static int rings_of(pid_t pid, long inodes[MOST_RINGS]) {
  char line[512];
  int count = 0;
  sprintf(line, "/proc/%d/maps", pid);
  FILE *maps = fopen(line, "r");
  while (fgets(line, sizeof line, maps)) {
    if (strstr(line, "ptx-rings")) REQUIRE(count < MOST_RINGS && sscanf(line, "%*s %*s %*s %*s %ld", &inodes[count++]));
  }
  fclose(maps);
  return count;
}

static int count_rings(void) { return rings_of(getpid(), (long[MOST_RINGS]){}); }

static int count_shared_rings(pid_t other) {
  long ours[MOST_RINGS], theirs[MOST_RINGS];
  int our_count = rings_of(getpid(), ours), their_count = rings_of(other, theirs), shared = 0;
  for (int i = 0; i < our_count; i++) {
    for (int j = 0; j < their_count; j++) shared += ours[i] == theirs[j];
  }
  return shared;
}

static void one_after_another(void) {
  for (int round = 0; round < 100; round++) {
    pid_t child = fork();
    if (!child) mark(), _exit(0);
    REQUIRE(wait_for(child) == 0);
  }
  REQUIRE(count_rings() == 2);
}

static void all_at_once(void) {
  int ends[2];
  REQUIRE(pipe(ends) == 0);
  for (int round = 0; round < 100; round++) {
    if (!fork()) close(ends[1]), read(ends[0], &round, 1), mark(), _exit(0);
  }
  REQUIRE(count_rings() < 10);
  close(ends[1]);
  for (int round = 0; round < 100; round++) REQUIRE(wait_for(-1) == 0);
}

// Each process outlives the parent that lent it its ring.
static void generations(void) {
  for (int round = 0; round < 100; round++) {
    if (fork()) _exit(0);
    mark();
    REQUIRE(count_rings() < 10);
  }
}

static void failing(void) {
  for (int round = 0; round < 100; round++) REQUIRE(syscall(SYS_clone, CLONE_SIGHAND, 0, 0, 0, 0) == -1);
  one_after_another();
}

static void child_lowers_privilege(void) {
  pid_t child = fork();
  if (!child) {
    REQUIRE(count_shared_rings(getppid()) == 2);
    REQUIRE(setuid(getuid()) == 0);
    mark();
    REQUIRE(count_shared_rings(getppid()) == 0);
    _exit(0);
  }
  REQUIRE(wait_for(child) == 0);
}

static void child_confines_itself(void) {
  REQUIRE(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
  heat();
  pid_t child = fork();
  if (!child) {
    struct sock_filter allow = BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW);
    mark();
    REQUIRE(count_shared_rings(getppid()) > 0);
    REQUIRE(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){1, &allow}) == 0);
    REQUIRE(count_shared_rings(getppid()) == 0);
    _exit(0);
  }
  REQUIRE(wait_for(child) == 0);
}

static void parent_lowers_privilege(void) {
  int ends[2];
  REQUIRE(pipe(ends) == 0);
  pid_t child = fork();
  if (!child) close(ends[1]), read(ends[0], &child, 1), mark(), _exit(0);
  REQUIRE(count_rings() == 2);
  REQUIRE(setuid(getuid()) == 0);
  REQUIRE(count_rings() == 1);
  close(ends[1]);
  REQUIRE(wait_for(child) == 0);
  one_after_another();
}

#define CASE(name) \
  if (!strcmp(argv[1], #name)) return heat(), name(), 0

int main(int argc, char **argv) {
  CASE(one_after_another);
  CASE(all_at_once);
  CASE(generations);
  CASE(failing);
  CASE(child_lowers_privilege);
  CASE(child_confines_itself);
  CASE(parent_lowers_privilege);
  return 1;
}
