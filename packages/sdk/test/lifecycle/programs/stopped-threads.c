// A child with four busy threads is stopped, continued, stopped again and killed. None runs while it is stopped.
#include "program.h"

static atomic_long *steps;

__attribute__((noreturn)) static void *spin(void *index) {
  for (;; steps[(long)index]++) sched_yield();
}

static void await_every_thread(void) {
  for (int i = 0; i < 4; i++) {
    for (long before = steps[i]; steps[i] == before;) sched_yield();
  }
}

static void stop(pid_t child, int signal) {
  await_every_thread();
  kill(child, signal);
  REQUIRE(WSTOPSIG(wait_for(child)) == signal);
  long before = steps[0] + steps[1] + steps[2] + steps[3];
  for (int i = 0; i < 300; i++) sched_yield();
  REQUIRE(steps[0] + steps[1] + steps[2] + steps[3] == before);
}

int main(void) {
  steps = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  pid_t child = fork();
  if (child == 0) {
    // The kernel discards these stop signals in an orphaned process group, which a test runner's may be.
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (long i = 1; i < 4; i++) spawn_thread(spin, (void *)i);
    spin(0);
  }
  stop(child, SIGTSTP);
  kill(child, SIGCONT);
  stop(child, SIGTTIN);
  kill(child, SIGKILL);
  REQUIRE(wait_for(child) == SIGKILL);
}
