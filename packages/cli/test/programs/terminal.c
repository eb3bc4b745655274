// Runs a command on a new pseudo-terminal. Stdin is its keyboard, and stdout its screen.
#include "program.h"
#include <pty.h>

int main(int argc, char **argv) {
  int terminal;
  struct winsize size = {.ws_row = 50, .ws_col = 500};
  if (forkpty(&terminal, NULL, NULL, &size) == 0) {
    execvp(argv[1], argv + 1);
    _exit(127);
  }
  struct pollfd sources[] = {{0, POLLIN}, {terminal, POLLIN}};
  int sinks[] = {terminal, 1};
  while (poll(sources, 2, -1) > 0) {
    for (int i = 0; i < 2; i++) {
      if (!sources[i].revents) continue;
      char bytes[4096];
      ssize_t count = read(sources[i].fd, bytes, sizeof bytes);
      if (count <= 0) return 0;
      REQUIRE(write(sinks[i], bytes, count) == count);
    }
  }
}
