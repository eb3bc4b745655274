// measure FILE COMMAND...: writes the command's wall seconds, CPU seconds and peak KiB to FILE.
// CPU time covers all its descendants; the peak is that of the largest one.
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

static double seconds(struct timeval time) { return time.tv_sec + time.tv_usec / 1e6; }

int main(int argc, char **argv) {
  if (argc < 3) return 2;
  double began = now();
  pid_t command = fork();
  if (command == 0) {
    execvp(argv[2], argv + 2);
    perror(argv[2]);
    _exit(127);
  }
  int status;
  struct rusage usage;
  wait4(command, &status, 0, &usage);
  double wall = now() - began;
  FILE *report = fopen(argv[1], "w");
  if (!report) return 2;
  fprintf(report, "%f %f %ld\n", wall, seconds(usage.ru_utime) + seconds(usage.ru_stime), usage.ru_maxrss);
  return status != 0;
}
