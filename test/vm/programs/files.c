// Makes calls whose arguments are laid out differently in 32 and 64 bits, and prints the file that it is given.
#define _FILE_OFFSET_BITS 64
#include "program.h"
#include <sys/socket.h>
#include <sys/uio.h>

static void on_signal(int signal) {}

int main(int argc, char **argv) {
  char text[64] = "";
  int file = open(argv[1], O_RDONLY);
  if (file < 0) return errno;
  int length = read(file, text, sizeof text);
  pread(file, text + 32, 1, 0x100000002);
  REQUIRE(writev(1, (struct iovec[]){{"<", 1}, {text, length}}, 2) == length + 1);
  int ends[2];
  REQUIRE(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0);
  REQUIRE(mmap((void *)0xa0000000, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) == (void *)0xa0000000);
  handle(SIGUSR1, on_signal, 0);
  sigqueue(getpid(), SIGUSR1, (union sigval){5});
  pid_t child = fork();
  if (child == 0) execl("/bin/true", "true", "argument", NULL);
  REQUIRE(wait_for(child) == 0);
}
