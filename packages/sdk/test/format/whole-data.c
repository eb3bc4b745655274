// whole-data KIND SIZE: moves SIZE bytes through descriptor 9 in one call. Byte i is i % 251.
#include "program.h"
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/uio.h>

enum { FD = 9, VECTORS = 100 };

int main(int argc, char **argv) {
  const char *kind = argv[1];
  long size = atol(argv[2]);
  unsigned char *bytes = malloc(size);
  struct iovec vectors[VECTORS];
  int pair[2];
  for (long i = 0; i < size; i++) bytes[i] = i % 251;
  for (int i = 0; i < VECTORS; i++) vectors[i] = (struct iovec){bytes + size / VECTORS * i, size / VECTORS};
  struct msghdr message = {.msg_iov = vectors, .msg_iovlen = VECTORS};
  int file = memfd_create("data", 0);
  REQUIRE(pwrite(file, bytes, size, 0) == size && socketpair(AF_UNIX, SOCK_DGRAM, 0, pair) == 0);

  // Fast mode patches a site only once it has been used for a while.
  for (int i = 0; i < 200; i++) {
    write(-1, bytes, 1), read(-1, bytes, 1);
    writev(-1, vectors, 0), readv(-1, vectors, 0);
  }
  dup2(strstr(kind, "msg") ? pair[0] : file, FD);
  if (!strcmp(kind, "write")) REQUIRE(write(FD, bytes, size) == size);
  if (!strcmp(kind, "read")) REQUIRE(read(FD, bytes, size) == size);
  if (!strcmp(kind, "writev")) REQUIRE(writev(FD, vectors, VECTORS) == size);
  if (!strcmp(kind, "readv")) REQUIRE(readv(FD, vectors, VECTORS) == size);
  if (!strcmp(kind, "sendmsg")) REQUIRE(sendmsg(FD, &message, 0) == size);
  if (!strcmp(kind, "recvmsg")) REQUIRE(sendmsg(pair[1], &message, 0) == size && recvmsg(FD, &message, 0) == size);
  if (!strcmp(kind, "wild")) write(FD, bytes, -1);
}
