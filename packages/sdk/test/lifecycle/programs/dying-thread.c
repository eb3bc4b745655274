// A thread sends itself SIGTERM while the leader waits for it.
#include "program.h"

static void *die(void *unused) { return (void *)(long)raise(SIGTERM); }

int main(void) { pthread_join(spawn_thread(die, NULL), NULL); }
