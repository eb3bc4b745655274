// Hangs in the way that its argument names. It prints a line when the other side is in place.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/select.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static const char *scene;
static char buffer[1 << 20];
static pthread_mutex_t mutexes[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
static pthread_barrier_t barrier;
static sem_t never;

#define IS(name) (strcmp(scene, name) == 0)
#define READY() write(1, "\n", 1)

// A child does `first`, lets its parent go on, and then does `then`.
#define CHILD(first, then)                \
  do {                                    \
    int go[2];                            \
    pipe(go);                             \
    if (fork() == 0) {                    \
      prctl(PR_SET_PDEATHSIG, SIGKILL);   \
      first;                              \
      write(go[1], "", 1);                \
      then;                               \
      pause();                            \
    }                                     \
    read(go[0], buffer, 1);               \
  } while (0)

static int file(const char *name) { return open(name, O_RDWR | O_CREAT, 0600); }

static void lock_byte(int at) {
  fcntl(file("file"), F_SETLKW, &(struct flock){.l_type = F_WRLCK, .l_start = at, .l_len = 1});
}

static void *take_both(void *first) {
  pthread_mutex_lock(&mutexes[(long)first]);
  pthread_barrier_wait(&barrier);
  if (first) READY();
  pthread_mutex_lock(&mutexes[!first]);
  return 0;
}

static void on_pipe(void) {
  int ends[2];
  pipe(ends);
  if (IS("full-pipe")) CHILD(close(ends[0]), write(ends[1], buffer, sizeof buffer));
  else if (!IS("own-pipe")) CHILD(close(ends[0]), );
  if (!IS("own-pipe")) close(ends[1]);
  fd_set set = {};
  FD_SET(ends[0], &set);
  int epoll = epoll_create1(0);
  epoll_ctl(epoll, EPOLL_CTL_ADD, ends[0], &(struct epoll_event){EPOLLIN});
  READY();
  if (IS("full-pipe")) wait(0);
  if (IS("poll")) poll(&(struct pollfd){ends[0], POLLIN}, 1, 1000000);
  if (IS("select")) select(ends[0] + 1, &set, 0, 0, 0);
  if (IS("epoll")) epoll_wait(epoll, (void *)buffer, 1, -1);
  read(ends[0], buffer, 1);
}

static void on_socket(void) {
  int ends[2];
  if (IS("unix")) {
    socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
    CHILD(close(ends[0]), );
  } else {
    struct sockaddr_in address = {AF_INET, 0, {htonl(INADDR_LOOPBACK)}};
    for (int i = 0; i < 2; i++) ends[i] = socket(AF_INET, SOCK_STREAM, 0);
    bind(ends[1], (void *)&address, sizeof address);
    listen(ends[1], 1);
    getsockname(ends[1], (void *)&address, &(socklen_t){sizeof address});
    connect(ends[0], (void *)&address, sizeof address);
    CHILD(close(ends[0]); if (IS("tcp")) accept(ends[1], 0, 0), );
  }
  close(ends[1]);
  READY();
  read(ends[0], buffer, 1);
}

static void on_lock(void) {
  if (IS("record-lock")) {
    CHILD(lock_byte(0), );
    CHILD(lock_byte(1), );
    READY();
    lock_byte(1);
  }
  int other = file("other");
  if (IS("crossed-locks")) flock(other, LOCK_EX);
  CHILD(close(other); flock(file("file"), LOCK_EX), if (IS("crossed-locks")) flock(file("other"), LOCK_EX));
  READY();
  flock(file("file"), LOCK_EX);
}

static void on_threads(void) {
  pthread_t thread;
  pthread_barrier_init(&barrier, 0, 2);
  sem_init(&never, 0, 0);
  if (IS("mutexes")) {
    for (long i = 0; i < 2; i++) pthread_create(&thread, 0, take_both, (void *)i);
    pthread_join(thread, 0);
  }
  pthread_mutex_lock(mutexes);
  if (IS("semaphores")) pthread_create(&thread, 0, (void *)sem_wait, &never);
  else pthread_create(&thread, 0, (void *)pthread_mutex_lock, mutexes);
  READY();
  if (IS("semaphores")) sem_wait(&never);
  sleep(1000);
}

int main(int argc, char **argv) {
  scene = argv[1];
  if (strstr(scene, "pipe") || IS("poll") || IS("select") || IS("epoll")) on_pipe();
  if (IS("tcp") || IS("unaccepted") || IS("unix")) on_socket();
  if (strstr(scene, "lock")) on_lock();
  if (strstr(scene, "mutex") || IS("semaphores")) on_threads();
  if (IS("child")) CHILD(, );
  READY();
  if (IS("child")) wait(0);
  if (IS("fifo")) mkfifo("file", 0600), open("file", O_RDONLY);
  while (IS("polling")) access("file", F_OK), usleep(1000);
  for (volatile int spin = 0;; spin++) {}
}
