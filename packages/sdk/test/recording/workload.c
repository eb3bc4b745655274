// workload COUNT [wait]: makes COUNT numbered calls on a descriptor that was opened, moved and inherited long before.
// With "wait", it then says "ready" and waits for the end of its input.
#include <fcntl.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

int main(int argc, char **argv) {
  dup2(open("data", O_RDWR | O_CREAT, 0644), 9);
  if (fork() == 0) {
    chdir("/");
    for (long serial = 0; serial < atol(argv[1]); serial++) lseek(9, serial, SEEK_SET);
    _exit(0);
  }
  wait(NULL);
  access("missing", F_OK);
  char byte;
  if (argc > 2 && write(1, "ready\n", 6) == 6) read(0, &byte, 1);
  return 3;
}
