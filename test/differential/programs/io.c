#include "calls.h"
#include <sys/uio.h>

int main(void) {
  char buffer[256], bytes[256];
  for (int byte = 0; byte < 256; byte++) bytes[byte] = byte;
  at_edge("", 0);
  begin();
  int file = OLD(open, "file", O_RDWR | O_CREAT, 0600), other = OLD(creat, "other", 0600), ends[2];
  OLD(pipe, ends);
  for (int start = 0; start < 256; start += 32) CALL(write, file, bytes + start, 32);
  CALL(write, file, bytes, 33);
  CALL(write, file, "\0" "1\1" "8\10" "7\177" "0", 8);
  CALL(write, file, "tab\tand space\r\n", 15);
  CALL(write, file, "", 0);
  CALL(write, file, NULL, 0);
  CALL(write, file, BAD, 3);
  CALL(write, file, at_edge("edge", 4), 4);
  CALL(write, JUNK | 99, "x", 1);
  CALL(pwrite64, file, "abc", 3, 1000);
  CALL(pwrite64, file, "abc", 3, -1L);
  CALL(lseek, file, 0, SEEK_SET);
  CALL(read, file, buffer, 5);
  CALL(read, file, buffer, 200);
  CALL(read, file, buffer, 0);
  CALL(read, file, BAD, 1);
  CALL(read, 99, buffer, -1L);
  CALL(read, 99, buffer, JUNK | 1);
  CALL(pread64, file, buffer, 100, 1001);
  CALL(pread64, file, buffer, 100, 0x7fffffff00000000);
  for (int whence = 0; whence <= 5; whence++) CALL(lseek, 99, -5, JUNK | whence);
  CALL(lseek, file, 1L << 33, SEEK_SET);

  struct iovec out[] = {{"one", 3}, {bytes + 64, 40}, {bytes + 64, 2}, {"", 0}}, bad[] = {{BAD, 1}, {NULL, 0}};
  struct iovec in[] = {{buffer, 2}, {buffer + 2, 50}, {buffer + 100, 9}}, many[40];
  for (int index = 0; index < 40; index++) many[index] = (struct iovec){bytes + 48 + index, 1};
  CALL(writev, ends[1], out, 4);
  CALL(readv, ends[0], in, 3);
  CALL(writev, other, bad, 2);
  CALL(writev, other, many, 40);
  CALL(writev, other, out, 0);
  CALL(writev, other, NULL, 1);
  CALL(writev, other, BAD, 1);
  expect("readv(99, ADDRESS, 3)");
  CALL(readv, 99, in, 3);
  CALL(pwritev, file, out, 1, 7);
  CALL(preadv, file, in, 3, 1000);
  CALL(pwritev2, file, out, 1, -1L, 0, RWF_DSYNC | RWF_APPEND);
  CALL(preadv2, file, in, 1, 7, 0, 0);
  CALL(pwritev2, file, out, 1, 7, 0, 0x10000);

  long from = 1, to = 2;
  CALL(sendfile, other, file, &from, 3);
  CALL(sendfile, other, file, NULL, 0);
  CALL(sendfile, 99, file, &from, 3);
  CALL(copy_file_range, file, &from, other, &to, 0, 0);
  CALL(copy_file_range, 99, NULL, other, BAD, 4, 1);
  CALL(splice, 99, &from, 98, NULL, 4, SPLICE_F_MOVE | SPLICE_F_MORE);
  CALL(tee, 99, 98, 4, 0x100);
  CALL(vmsplice, ends[1], out, 1, SPLICE_F_NONBLOCK);
  CALL(fsync, 99);
  CALL(fdatasync, 99);
  CALL(syncfs, 99);
  CALL(sync_file_range, 99, -1L, 1L << 40, 7);
  CALL(fallocate, 99, FALLOC_FL_KEEP_SIZE | FALLOC_FL_PUNCH_HOLE, 1, 2);
  CALL(readahead, file, 1, 2);
  for (int advice = 0; advice <= 6; advice++) CALL(fadvise64, file, 1, 2, advice);
  expect("cachestat(99, {off=0x1000, len=2}, NULL, 0)");
  CALL_NUMBER(451, 99, ((long[]){4096, 2}), NULL, 0);
}
