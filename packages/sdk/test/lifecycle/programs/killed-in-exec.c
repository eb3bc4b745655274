// Kills processes just as one of their threads takes over the leader's id in an exec.
#include "program.h"

static int ends[2];

static void *replace_program(void *unused) {
  execl("/bin/sleep", "sleep", "100", NULL);
  REQUIRE(0);
}

int main(void) {
  for (int round = 0; round < 40; round++) {
    char byte;
    REQUIRE(pipe2(ends, O_CLOEXEC) == 0);
    pid_t child = fork();
    if (child == 0) {
      spawn_thread(replace_program, NULL);
      pause();
    }
    // The exec closes the pipe after the ids have changed, and before it reports its event.
    close(ends[1]);
    REQUIRE(read(ends[0], &byte, 1) == 0);
    kill(child, SIGKILL);
    REQUIRE(wait_for(child) == SIGKILL);
    close(ends[0]);
  }
}
