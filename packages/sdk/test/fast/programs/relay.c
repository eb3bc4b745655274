// Three threads take turns, handing over through memory alone. The offsets count the turns.
#include "program.h"

static atomic_long turn;

static void *run(void *first) {
  for (long mine = (long)first; mine < 3000; mine += 3) {
    while (turn != mine) sched_yield();
    lseek(-1, mine, SEEK_SET);
    turn++;
  }
  return NULL;
}

int main(void) {
  pthread_t runners[3];
  for (long i = 0; i < 3; i++) runners[i] = spawn_thread(run, (void *)i);
  for (int i = 0; i < 3; i++) pthread_join(runners[i], NULL);
}
