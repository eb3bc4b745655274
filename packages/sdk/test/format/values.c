#include "program.h"
#include <sys/uio.h>

int main(void) {
  struct stat status;
  int file = syscall(SYS_openat, AT_FDCWD, "a\xff", O_RDWR | O_CREAT | 0x40000000, 0640);
  syscall(SYS_writev, file, (struct iovec[]){{"\xc2\x9b", 2}, {"\xfe" "123456789012345678901234567890123", 34}}, 2);
  syscall(SYS_newfstatat, AT_FDCWD, "a\xff", &status, 0);
  syscall(SYS_newfstatat, AT_FDCWD, "missing", 0x1234, 0);
  syscall(SYS_pread64, 99, NULL, 0xdeadbeef00000001, 0x7fffffffffffffff);
  syscall(SYS_ppoll, &(struct pollfd){file, POLLIN}, 1, NULL, NULL, 0);
  syscall(SYS_lseek, syscall(SYS_memfd_create, "large", 0), 0x7000000000000001, SEEK_SET);
  syscall(SYS_brk, NULL);
  syscall(SYS_execve, "missing", (char *[]){"x", "\xff", NULL}, (char *[]){"A=1", NULL});
  if (fork() == 0) return 7;
  wait_for(-1);
}
