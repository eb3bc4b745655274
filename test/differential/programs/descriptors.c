#include "calls.h"
#include <sys/eventfd.h>
#include <sys/fanotify.h>
#include <sys/file.h>
#include <sys/inotify.h>

static void control(int file, int pipe) {
  CALL(fcntl, file, F_DUPFD, 20);
  CALL(fcntl, file, JUNK | F_DUPFD_CLOEXEC, 20);
  CALL(fcntl, 20, F_GETFD);
  CALL(fcntl, 21, F_GETFD);
  CALL(fcntl, 21, F_SETFD, 3);
  CALL(fcntl, file, F_SETFL, O_NONBLOCK | O_APPEND);
  CALL(fcntl, file, F_GETFL);
  CALL(fcntl, pipe, F_GETFL);
  CALL(fcntl, 99, F_GETFL);
  struct flock lock = {F_WRLCK, SEEK_END, 1L << 40, -3};
  CALL(fcntl, file, F_SETLK, &lock);
  CALL(fcntl, file, F_SETLKW, (&(struct flock){77, 88}));
  CALL(fcntl, file, F_OFD_GETLK, &lock);
  CALL(fcntl, file, F_GETLK, &lock);
  CALL(fcntl, file, F_OFD_SETLK, NULL);
  CALL(fcntl, file, F_GETLK, BAD);
  CALL(fcntl, file, F_SETOWN, 0);
  CALL(fcntl, file, F_GETOWN);
  struct f_owner_ex owner = {F_OWNER_TID, getpid()};
  CALL(fcntl, file, F_SETOWN_EX, &owner);
  CALL(fcntl, file, F_GETOWN_EX, &owner);
  CALL(fcntl, file, F_GETSIG);
  CALL(fcntl, file, F_SETSIG, SIGUSR1);
  CALL(fcntl, file, F_GETSIG);
  CALL(fcntl, 99, F_SETLEASE, F_RDLCK);
  CALL(fcntl, file, F_GETLEASE);
  CALL(fcntl, 99, F_NOTIFY, DN_CREATE | DN_MULTISHOT);
  CALL(fcntl, pipe, F_SETPIPE_SZ, 4096);
  CALL(fcntl, pipe, F_GETPIPE_SZ);
  int memory = CALL(memfd_create, "sealed", MFD_ALLOW_SEALING);
  CALL(fcntl, memory, F_GET_SEALS);
  CALL(fcntl, memory, F_ADD_SEALS, F_SEAL_GROW | F_SEAL_SEAL);
  CALL(fcntl, memory, F_GET_SEALS);
  CALL(fcntl, file, 9999, 0x55);
}

static void notification(void) {
  OLD(eventfd, -1);
  CALL(eventfd2, 1, EFD_CLOEXEC | EFD_NONBLOCK | EFD_SEMAPHORE);
  CALL(eventfd2, 0, 0x10);
  CALL(inotify_init1, IN_NONBLOCK | IN_CLOEXEC);
  int watcher = OLD(inotify_init);
  CALL(inotify_add_watch, watcher, ".", IN_ALL_EVENTS | IN_ONLYDIR);
  CALL(inotify_add_watch, 99, NULL, -1);
  CALL(inotify_rm_watch, watcher, 1);
  refuse_calls();
  CALL(fanotify_init, FAN_CLASS_CONTENT | FAN_CLOEXEC | FAN_REPORT_TID, O_RDWR | O_CLOEXEC);
  CALL(fanotify_mark, 99, FAN_MARK_ADD | FAN_MARK_MOUNT, FAN_OPEN | FAN_ONDIR | FAN_EVENT_ON_CHILD, AT_FDCWD, ".");
}

int main(void) {
  int file = open("file", O_RDWR | O_CREAT, 0600), ends[2];
  begin();
  CALL(pipe2, ends, O_CLOEXEC | O_NONBLOCK);
  CALL(pipe2, BAD, 1);
  OLD(pipe, NULL);
  CALL(dup, file);
  OLD(dup2, file, 10);
  CALL(dup3, ends[0], 10, O_CLOEXEC);
  CALL(close, 10);
  CALL(close, -1);
  CALL(close_range, 100, -1, CLOSE_RANGE_CLOEXEC);
  CALL(flock, file, LOCK_EX | LOCK_NB);
  CALL(flock, 99, 0x1000);
  control(file, ends[0]);
  notification();
}
