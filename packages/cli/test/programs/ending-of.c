// Runs a command with core files allowed, and prints how it ended. Node cannot tell of real-time signals or cores.
#include "program.h"
#include <sys/resource.h>

int main(int argc, char **argv) {
  pid_t child = fork();
  if (child == 0) {
    struct rlimit limit;
    getrlimit(RLIMIT_CORE, &limit);
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_CORE, &limit);
    execvp(argv[1], argv + 1);
    _exit(127);
  }
  int status = wait_for(child);
  if (WIFSIGNALED(status)) printf("signal %d%s\n", WTERMSIG(status), WCOREDUMP(status) ? " core" : "");
  else printf("status %d\n", WEXITSTATUS(status));
}
