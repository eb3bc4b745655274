// Shared by the test programs. Each checks itself, and exits with 0 unless it says otherwise.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

__attribute__((noreturn)) static void give_up(const char *file, int line, const char *claim) {
  dprintf(2, "%s:%d: not true: %s (errno %d)\n", file, line, claim, errno);
  _exit(111);
}
#define REQUIRE(claim) ((claim) ? (void)0 : give_up(__FILE__, __LINE__, #claim))

static pthread_t spawn_thread(void *(*run)(void *), void *argument) {
  pthread_t thread;
  REQUIRE(pthread_create(&thread, NULL, run, argument) == 0);
  return thread;
}

// The wait status of the child's next exit or stop.
static int wait_for(pid_t child) {
  int status;
  while (waitpid(child, &status, WUNTRACED | __WALL) < 0) REQUIRE(errno == EINTR);
  return status;
}

static void handle(int signal, void *handler, int flags) {
  struct sigaction action = {.sa_handler = handler, .sa_flags = flags};
  REQUIRE(sigaction(signal, &action, NULL) == 0);
}

// Enough calls for fast mode to patch their site, and to give the thread a ring.
#define HEAT(call) \
  for (int heat = 0; heat < 80; heat++) (void)(call)

// Until a thread of this process is asleep, which for these programs means blocked in its call.
static void await_sleep(pid_t tid) {
  char path[64], text[512] = "";
  sprintf(path, "/proc/%d/stat", tid);
  while (!strstr(text, ") S ")) {
    int fd = open(path, O_RDONLY);
    REQUIRE(fd >= 0 && read(fd, text, sizeof text - 1) > 0);
    close(fd);
  }
}

// Calls that do nothing, and that every client of the lifecycle suite reports: seeks on descriptor -1 to 0, 1, 2...
#define MARK() HEAT(lseek(-1, heat, SEEK_SET))

// Until a thread or a process has ended, and its tracer or its parent has heard so.
static void await_reaping(pid_t tid) {
  while (syscall(SYS_tkill, tid, 0) == 0) sched_yield();
}
