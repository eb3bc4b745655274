// argv[1] threads, none of them the leader, exec at once. One wins, and exits with 9.
#include "program.h"

static pthread_barrier_t line;
static char *self;

static void *race(void *unused) {
  MARK();
  pthread_barrier_wait(&line);
  execl(self, self, "0", NULL);
  REQUIRE(0);
}

int main(int argc, char **argv) {
  int racers = atoi(argv[1]), ends[2];
  char byte;
  if (racers == 0) {
    MARK();
    return 9;
  }
  self = argv[0];
  pthread_barrier_init(&line, NULL, racers + 1);
  REQUIRE(pipe(ends) == 0);
  for (int i = 0; i < racers; i++) spawn_thread(race, NULL);
  HEAT(read(-1, &byte, 1));
  pthread_barrier_wait(&line);
  read(ends[0], &byte, 1);
}
