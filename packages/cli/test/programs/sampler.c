// A few calls for each flag to show its effect on. It checks none of their results, so they can be tampered with.
#include "program.h"

static void do_nothing(int signal) {}

int main(void) {
  char bytes[4];
  chdir(".");
  chdir("missing");
  dup2(open("/dev/zero", O_RDONLY), 8);
  dup2(open("/dev/null", O_WRONLY), 9);
  read(8, bytes, sizeof bytes);
  write(9, "0123456789", 10);
  write(9, "\377a", 2);
  handle(SIGUSR1, do_nothing, 0);
  handle(SIGUSR2, do_nothing, 0);
  kill(getpid(), SIGUSR1);
  kill(getpid(), SIGUSR2);
  pid_t child = fork();
  if (child == 0) {
    chdir("child");
    _exit(0);
  }
  wait_for(child);
}
