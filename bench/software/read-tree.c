// read-tree FOLDER: reads every file below it, and prints how many bytes they hold.
#define _GNU_SOURCE
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <unistd.h>

static long total;

static int read_file(const char *path, const struct stat *status, int type, struct FTW *position) {
  if (type != FTW_F) return 0;
  char buffer[4096];
  int fd = open(path, O_RDONLY);
  if (fd < 0) return 1;
  for (ssize_t length; (length = read(fd, buffer, sizeof buffer)) > 0;) total += length;
  return close(fd);
}

int main(int argc, char **argv) {
  if (argc != 2 || nftw(argv[1], read_file, 16, FTW_PHYS) != 0) return 1;
  printf("%ld\n", total);
}
