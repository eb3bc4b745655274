#include "calls.h"
#include <sys/xattr.h>

int main(void) {
  char room[256];
  begin();
  int file = OLD(open, "file", O_RDWR | O_CREAT, 0600);
  CALL(flistxattr, file, room, 0);
  CALL(flistxattr, file, room, sizeof room);
  CALL(setxattr, "file", "user.text", "value", 5, XATTR_CREATE);
  CALL(lsetxattr, "file", "user.terminated", "value", 6, 0);
  CALL(fsetxattr, file, "user.a-name-that-is-longer-than-the-limit", "a\0value that is longer than the limit", 37, 0);
  CALL(setxattr, NULL, BAD, BAD, 5, JUNK | 7);
  CALL(setxattr, "file", "user.empty", NULL, 0, XATTR_REPLACE);
  CALL(getxattr, "file", "user.text", room, sizeof room);
  CALL(getxattr, "file", "user.text", NULL, 0);
  expect("getxattr(\"file\", \"user.text\", ADDRESS, 0)");
  CALL(getxattr, "file", "user.text", room, 0);
  CALL(lgetxattr, "file", "user.terminated", room, sizeof room);
  CALL(fgetxattr, file, "user.missing", room, sizeof room);
  CALL(removexattr, "file", "user.text");
  CALL(fremovexattr, file, "user.a-name-that-is-longer-than-the-limit");
  CALL(listxattr, "file", room, sizeof room);
  CALL(llistxattr, "file", NULL, 0);
  CALL(llistxattr, "file", room, 0);
  CALL(flistxattr, file, room, 1);
  CALL(lremovexattr, "file", NULL);
}
