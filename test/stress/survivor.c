// A busy, threaded program that forks and checks every result. It ends with status 0 when its input does.
#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { WORKERS = 2 };
static atomic_int is_over;
static pid_t pid;

static void require(int condition, const char *what) {
  if (condition) return;
  perror(what);
  _exit(1);
}

// A call that is made twice, or not at all, puts the numbers in the pipe out of step.
static void pass_numbers(long count) {
  int ends[2];
  require(pipe2(ends, O_NONBLOCK) == 0, "pipe");
  for (long sent = 0; sent < count; sent++) {
    long got[2];
    require(write(ends[1], &sent, sizeof sent) == sizeof sent, "write");
    require(read(ends[0], got, sizeof got) == sizeof sent && got[0] == sent, "read");
  }
  require(close(ends[0]) == 0 && close(ends[1]) == 0, "close");
}

static void *work(void *unused) {
  while (!is_over) {
    pass_numbers(200);
    char *page = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    require(page != MAP_FAILED && munmap(page, 4096) == 0, "mmap");
    require(getpid() == pid, "getpid");
  }
  return unused;
}

static void *fork_children(void *unused) {
  while (!is_over) {
    pid_t child = fork();
    require(child >= 0, "fork");
    if (child == 0) {
      pass_numbers(500);
      _exit(7);
    }
    int status;
    require(waitpid(child, &status, 0) == child, "waitpid");
    if (status != 7 << 8) fprintf(stderr, "a child ended with wait status %#x\n", status), _exit(1);
  }
  return unused;
}

int main(void) {
  pid = getpid();
  prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY);
  pthread_t threads[WORKERS + 1];
  for (int i = 0; i <= WORKERS; i++) pthread_create(&threads[i], 0, i < WORKERS ? work : fork_children, 0);
  require(write(1, "\n", 1) == 1, "ready");
  char byte;
  require(read(0, &byte, 1) == 0, "input");
  is_over = 1;
  for (int i = 0; i <= WORKERS; i++) pthread_join(threads[i], 0);
  return 0;
}
