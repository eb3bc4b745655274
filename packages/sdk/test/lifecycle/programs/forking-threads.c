// Several threads fork at once, so that children stop before their parents have reported them.
#include "program.h"

static void *breed(void *unused) {
  for (int i = 0; i < 25; i++) {
    pid_t child = fork();
    if (child == 0) _exit(6);
    REQUIRE(wait_for(child) == 6 << 8);
  }
  return NULL;
}

int main(void) {
  pthread_t breeders[4];
  for (int i = 0; i < 4; i++) breeders[i] = spawn_thread(breed, NULL);
  for (int i = 0; i < 4; i++) pthread_join(breeders[i], NULL);
}
