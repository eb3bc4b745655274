#include "calls.h"
#include <linux/openat2.h>
#include <sys/sysmacros.h>
#include <sys/time.h>
#include <utime.h>

static void opening(void) {
  char longest[4200] = {0};
  OLD(open, "file", O_WRONLY | O_CREAT | O_EXCL, JUNK | 0644);
  for (int bit = 0; bit < 32; bit++) CALL(openat, AT_FDCWD, "no/file", 1u << bit, 07);
  CALL(openat, JUNK | 99, "file", -1, -1);
  CALL(openat, AT_FDCWD, "no/file", O_RDWR | O_TMPFILE | O_SYNC | O_CLOEXEC, 0);
  OLD(open, NULL, 3);
  OLD(open, BAD, 0);
  OLD(open, "", 0);
  OLD(open, "\xff\x1b[0m\"\\\xc3\xa9", 0);
  OLD(open, at_edge("edge", 5), 0);
  expect(OPEN_TEXT "\"edge\"..., O_RDONLY) = -1 EFAULT");
  OLD(open, at_edge("edge", 4), 0);
  OLD(open, memset(longest, 'a', 4095), 0);
  struct open_how how = {O_RDONLY | O_CLOEXEC, 0, RESOLVE_BENEATH | RESOLVE_NO_XDEV};
  CALL(openat2, 99, "file", &how, sizeof how);
  CALL(openat2, 99, "file", (&(struct open_how){O_CREAT, 0600, 1L << 40}), sizeof how);
  CALL(openat2, 99, "file", NULL, sizeof how);
  for (int mode = 0; mode <= 9; mode++) OLD(access, "file", mode);
  CALL(faccessat, AT_FDCWD, "file", R_OK);
  CALL(faccessat2, AT_FDCWD, "file", W_OK, AT_EACCESS | AT_SYMLINK_NOFOLLOW);
  struct { int bytes, type; char handle[128]; } handle = {4, 1, "abcd"};
  CALL(open_by_handle_at, 99, &handle, O_RDONLY);
  CALL(name_to_handle_at, AT_FDCWD, "missing", &handle, NULL, AT_SYMLINK_FOLLOW);
}

static void naming(void) {
  char buffer[200];
  OLD(mknod, "fifo", S_IFIFO | 0600, 5);
  OLD(mknod, "no/device", S_IFCHR | S_ISUID | S_ISVTX | 0600, makedev(1, 0x103));
  CALL(mknodat, 99, "device", S_IFBLK, 0);
  CALL(mknodat, 99, "junk", -1, 0);
  CALL(mknodat, 99, "plain", 0644, 0);
  OLD(link, "file", "hard");
  CALL(linkat, AT_FDCWD, "file", 99, "hard", AT_SYMLINK_FOLLOW | 1);
  OLD(symlink, "a/target/that/is/longer/than/the/string/limit", "soft");
  CALL(symlinkat, "file", AT_FDCWD, "short");
  OLD(readlink, "soft", buffer, sizeof buffer);
  CALL(readlinkat, AT_FDCWD, "short", buffer, 2);
  OLD(readlink, "file", buffer, sizeof buffer);
  OLD(rename, "hard", "moved");
  CALL(renameat, AT_FDCWD, "moved", AT_FDCWD, "hard");
  CALL(renameat2, AT_FDCWD, "hard", AT_FDCWD, "file", RENAME_NOREPLACE);
  OLD(unlink, "hard");
  OLD(mkdir, "folder", 0);
  CALL(mkdirat, AT_FDCWD, "folder/inner", 01777);
  CALL(chdir, "folder");
  CALL(getcwd, buffer, sizeof buffer);
  CALL(getcwd, buffer, 1);
  CALL(unlinkat, AT_FDCWD, "inner", AT_REMOVEDIR);
  CALL(chdir, "..");
  OLD(rmdir, "folder");
  CALL(fchdir, 99);
  CALL(chroot, "missing");
}

static void attributes(void) {
  CALL(truncate, "file", 10);
  CALL(ftruncate, 99, -1L);
  OLD(chmod, "file", 04755);
  CALL(fchmod, 99, -1);
  CALL(fchmodat, AT_FDCWD, "file", 0);
  expect("fchmodat2(99, \"file\", 0600, AT_SYMLINK_NOFOLLOW)");
  CALL_NUMBER(452, 99, "file", 0600, AT_SYMLINK_NOFOLLOW);
  CALL(umask, 0);
  CALL(umask, 022);
  OLD(chown, "file", -1, -1);
  OLD(lchown, "missing", 0xfffffffe, JUNK | 65535);
  CALL(fchown, 99, 1, 2);
  CALL(fchownat, 99, "", 1, 2, AT_EMPTY_PATH);
  OLD(utime, "file", (&(struct utimbuf){0, 1700000000}));
  OLD(utime, "file", NULL);
  OLD(utimes, "file", ((struct timeval[]){{1700000000, 5}, {1, 1000000}}));
  OLD(futimesat, AT_FDCWD, "file", BAD);
  CALL(utimensat, AT_FDCWD, "file", ((struct timespec[]){{1700000000, 123}, {1600000000, 0}}), 0);
  CALL(utimensat, 99, NULL, ((struct timespec[]){{0, UTIME_NOW}, {5, UTIME_OMIT}}), AT_SYMLINK_NOFOLLOW);
  expect("file_setattr(99, \"file\", {fa_xflags=FS_XFLAG_APPEND, fa_extsize=0, fa_nextents=0, fa_projid=7, fa_cowextsize=0}, 24, 0)");
  CALL_NUMBER(469, 99, "file", ((long[]){0x10, 0, 7}), 24, 0);
}

int main(void) {
  at_edge("", 0);
  begin();
  opening();
  naming();
  attributes();
}
