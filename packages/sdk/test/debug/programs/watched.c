// Reads and writes variables, from two threads and a child.
#include "program.h"

volatile int counter;
volatile long wide;
volatile char buffer[100];

__attribute__((noipa)) void *bump(void *unused) {
  counter = counter + 1;
  return NULL;
}

int main(void) {
  bump(NULL);
  pthread_join(spawn_thread(bump, NULL), NULL);
  pid_t child = fork();
  if (child == 0) _exit((long)bump(NULL));
  REQUIRE(wait_for(child) == 0);
  wide = buffer[0] + 1;
  return counter - 2;
}
