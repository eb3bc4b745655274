// For programs whose calls would change the machine if they were let through.
#include "calls.h"

static void write_setting(const char *path, const char *format, int id) {
  int file = open(path, O_WRONLY);
  dprintf(file, format, id);
  close(file);
}

// Like `begin()`, and gives the process mounts, a network, IPC objects and a host name of its own.
static void begin_isolated(void) {
  int user = geteuid(), group = getegid();
  REQUIRE(unshare(CLONE_NEWUSER | CLONE_NEWNS | CLONE_NEWNET | CLONE_NEWIPC | CLONE_NEWUTS) == 0);
  write_setting("/proc/self/uid_map", "0 %d 1", user);
  write_setting("/proc/self/setgroups", "deny", 0);
  write_setting("/proc/self/gid_map", "0 %d 1", group);
  at_edge("", 1);
  begin();
}
