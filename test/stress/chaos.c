// argv: a ledger file, a seed, and how deep to go. Grows a random tree of threads and processes that exec, signal,
// stop and kill one another. Each worker writes in the ledger how many marks it has begun and finished; a mark is
// lseek(-1, worker << 20 | count). The root has "root" for a depth, or "wait" to start when its input ends.
#include "program.h"

enum { MOST_WORKERS = 4095, MOST_ACTIONS = 6, DEEPEST = 2 };

static struct {
  atomic_int workers, root;
  struct { atomic_int begun, finished; } of[MOST_WORKERS];
} *ledger;

struct task { unsigned seed, depth; };
static char **arguments;
static __thread volatile int handled;

static void on_signal(int signal) {
  int saved = errno;
  handled += signal == SIGRTMIN;
  lseek(-2, 0, SEEK_SET);
  errno = saved;
}

static void *work(void *);

// A signal that a doomed thread sent must wait until the new program has its handler.
static void mask_user_signal(int how) {
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, SIGUSR1);
  pthread_sigmask(how, &set, NULL);
}

static void *exec_self(void *packed) {
  mask_user_signal(SIG_BLOCK);
  char seed[16], depth[16];
  sprintf(seed, "%u", ((struct task *)&packed)->seed);
  sprintf(depth, "%u", ((struct task *)&packed)->depth);
  execl(arguments[0], arguments[0], arguments[1], seed, depth, NULL);
  REQUIRE(0);
}

static void *subtask(struct task *parent) {
  union { struct task task; void *packed; } child = {{rand_r(&parent->seed), parent->depth - 1}};
  return child.packed;
}

static pid_t start_process(struct task *self) {
  void *task = subtask(self), *rival = subtask(self);
  int how = rand_r(&self->seed) % 5;
  pid_t child = how == 0 ? vfork() : fork();
  if (child != 0) return child;
  if (how <= 1) exec_self(task);
  if (how == 2) work(task), _exit(0);
  // The exec kills a worker in mid-flight, and either the leader or a rival.
  spawn_thread(work, (void *)((uintptr_t)rival & 0xffffffff));
  spawn_thread(exec_self, task);
  if (how == 3) exec_self(rival);
  for (;;) pause();
}

static void *work(void *packed) {
  struct task self = *(struct task *)&packed;
  long id = ledger->workers++;
  REQUIRE(id < MOST_WORKERS);
  pthread_t threads[MOST_ACTIONS];
  pid_t children[MOST_ACTIONS];
  int thread_count = 0, child_count = 0, was_killed[MOST_ACTIONS] = {};

  for (int actions = 2 + rand_r(&self.seed) % (MOST_ACTIONS - 1); actions--;) {
    for (int marks = rand_r(&self.seed) % (rand_r(&self.seed) % 4 ? 10 : 150); marks--; ledger->of[id].finished++) {
      REQUIRE(lseek(-1, id << 20 | ledger->of[id].begun++, SEEK_SET) == -1 && errno == EBADF);
    }
    int choice = rand_r(&self.seed) % 9, last = child_count - 1, before = handled;
    // Only the root, which nobody kills between the two signals.
    int can_stop = child_count && getpid() == ledger->root;
    if (choice < 2 && self.depth) threads[thread_count++] = spawn_thread(work, subtask(&self));
    else if (choice < 5 && self.depth) REQUIRE((children[child_count++] = start_process(&self)) > 0);
    else if (choice == 5 && can_stop) kill(children[last], SIGSTOP), sched_yield(), kill(children[last], SIGCONT);
    else if (choice == 6 && child_count) kill(children[last], SIGKILL), was_killed[last] = 1;
    else if (choice == 7) kill(getpid(), SIGUSR1);
    else REQUIRE(raise(SIGRTMIN) == 0 && handled == before + 1);
  }

  while (thread_count--) pthread_join(threads[thread_count], NULL);
  while (child_count--) {
    int status;
    while (waitpid(children[child_count], &status, 0) < 0) REQUIRE(errno == EINTR);
    errno = status;
    REQUIRE(status == 0 || (was_killed[child_count] && status == SIGKILL));
  }
  return NULL;
}

int main(int argc, char **argv) {
  arguments = argv;
  int file = open(argv[1], O_RDWR | O_CLOEXEC), is_root = strchr("wr", argv[3][0]) != NULL;
  REQUIRE(file >= 0 && ftruncate(file, sizeof *ledger) == 0);
  ledger = mmap(NULL, sizeof *ledger, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  handle(SIGUSR1, on_signal, SA_RESTART);
  handle(SIGRTMIN, on_signal, SA_RESTART);
  mask_user_signal(SIG_UNBLOCK);
  if (is_root) ledger->root = getpid();
  if (is_root) REQUIRE(prctl(PR_SET_CHILD_SUBREAPER, 1) == 0);
  if (argv[3][0] == 'w') REQUIRE(read(0, &file, 1) == 0);

  union { struct task task; void *packed; } first = {{strtoul(argv[2], NULL, 10), is_root ? DEEPEST : atoi(argv[3])}};
  work(first.packed);
  // The root outlives every descendant, so one that is left stopped is a hang.
  while (is_root && (wait(NULL) > 0 || errno == EINTR)) {}
}
