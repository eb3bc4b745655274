#include "calls.h"

int main(void) {
  char buffer[4096];
  int file = creat("file", 02640);
  REQUIRE(ftruncate(file, 1L << 33) == 0 && symlink("file", "link") == 0 && mkdir("folder", 0700) == 0);
  REQUIRE(futimens(file, (struct timespec[]){{1700000000, 42}, {0, 0}}) == 0);
  int folder = open("folder", O_RDONLY);
  begin();
  OLD(stat, "link", buffer);
  OLD(lstat, "link", buffer);
  OLD(stat, "/dev/null", buffer);
  OLD(stat, "missing", buffer);
  OLD(stat, "file", NULL);
  OLD(stat, "file", BAD);
  CALL(fstat, folder, buffer);
  CALL(newfstatat, file, "", buffer, AT_EMPTY_PATH | AT_NO_AUTOMOUNT);
  CALL(newfstatat, AT_FDCWD, "file", buffer, 1);
  CALL(statx, AT_FDCWD, "file", 0, STATX_BASIC_STATS, buffer);
  CALL(statx, AT_FDCWD, "/dev/null", AT_STATX_DONT_SYNC | AT_SYMLINK_NOFOLLOW, STATX_MODE | STATX_SIZE, buffer);
  CALL(statx, AT_FDCWD, "missing", AT_STATX_FORCE_SYNC, STATX_ALL | STATX_MNT_ID, buffer);
  CALL(statx, 99, NULL, 1, 0, NULL);
  CALL(statfs, "/proc", buffer);
  CALL(statfs, "missing", buffer);
  CALL(fstatfs, 99, buffer);
  OLD(ustat, 0x103, NULL);
  CALL(getdents64, folder, buffer, 1);
  CALL(getdents64, folder, buffer, sizeof buffer);
  CALL(getdents64, folder, buffer, sizeof buffer);
  CALL(lseek, folder, 0, SEEK_SET);
  OLD(getdents, folder, buffer, sizeof buffer);
  OLD(getdents, 99, NULL, JUNK | 5);
}
