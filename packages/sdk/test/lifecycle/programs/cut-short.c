// Blocks in the call that argv[1] names, until the handler of SIGUSR1 has run. The call must then end as signal(7) says.
#include "program.h"
#include <sys/epoll.h>

static int ends[2];
static volatile int deliveries;

static void note(int signal) {
  deliveries++;
  write(ends[1], "!", 1);
}

int main(int argc, char **argv) {
  REQUIRE(pipe(ends) == 0);
  handle(SIGUSR1, note, strcmp(argv[1], "read") ? SA_RESTART : 0);
  int set = epoll_create1(0);
  write(1, "ready\n", 6);
  int result = strstr(argv[1], "read")         ? read(ends[0], &(char){0}, 1)
               : !strcmp(argv[1], "nanosleep") ? nanosleep(&(struct timespec){600}, NULL)
                                               : epoll_wait(set, &(struct epoll_event){}, 1, -1);
  REQUIRE(deliveries == 1);
  REQUIRE(strcmp(argv[1], "restarted-read") ? result == -1 && errno == EINTR : result == 1);
}
