// A little of all that makes a log hard to read: forks, threads, execs, signals, and output on standard error.
#include "program.h"
#include <linux/futex.h>

static void touch(const char *path) { close(open(path, O_WRONLY | O_CREAT, 0600)); }

static void *in_thread(void *pipe_end) {
  char byte;
  touch("by-thread");
  read((long)pipe_end, &byte, 1);
  return NULL;
}

static int parked, moved;

// If the exec caught the leader between two stops, strace might give the leader a call of the new program's.
static void *exec_in_thread(void *self) {
  while (syscall(SYS_futex, &parked, FUTEX_CMP_REQUEUE, 0, 1, &moved, 0) == 0) usleep(1000);
  execl(self, self, "leave", "4", NULL);
  return NULL;
}

static void on_signal(int number) { access("in-handler", F_OK); }

int main(int count, char **words) {
  if (count == 3) return access("after-exec", F_OK), atoi(words[2]);
  char folder[4096];
  REQUIRE(chdir(getcwd(folder, sizeof folder)) == 0);
  mkdir("a <b> \"c\") = 7", 0700);

  pid_t children[4];
  for (int index = 0; index < 4; index++) {
    if ((children[index] = index == 1 ? vfork() : fork())) continue;
    pthread_t thread;
    if (index == 0) chdir("a <b> \"c\") = 7"), touch("inner"), _exit(2);
    if (index == 1) execl(words[0], words[0], "leave", "3", NULL);
    if (index == 2) pthread_create(&thread, NULL, exec_in_thread, words[0]);
    if (index == 2) syscall(SYS_futex, &parked, FUTEX_WAIT, 0, NULL);
    kill(getpid(), SIGKILL);
  }
  for (int index = 0; index < 4; index++) waitpid(children[index], NULL, 0);

  int ends[2];
  pthread_t thread;
  pipe(ends);
  pthread_create(&thread, NULL, in_thread, (void *)(long)ends[0]);
  write(ends[1], "x", 1);
  pthread_join(thread, NULL);

  signal(SIGUSR1, on_signal);
  raise(SIGUSR1);
  const char *lines[] = {"words\n", "12 files\n", "no newline", "34", "a\") = 7\n", "two (\nlines\n"};
  for (int index = 0; index < 6; index++) write(2, lines[index], strlen(lines[index]));
  access("absent", F_OK);
}
