// argv[1] names something awkward to do with hot sites. Each case passes untraced too.
#include "program.h"
#include "probe.h"
#include <dlfcn.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <setjmp.h>
#include <sys/epoll.h>

static int ends[2];
static volatile long handled;
static sigjmp_buf way_out;

// The test counts these: descriptor -1, and offsets from 0 up.
long marks;
static void mark(int count) {
  while (count--) REQUIRE(probe(SYS_lseek, -1, (void *)marks++, SEEK_SET) == -EBADF);
}

static void call_in_handler(int signal) {
  REQUIRE(probe(SYS_getuid, 0, 0, 0) >= 0);
  handled++;
}

static void timer_storm(void) {
  handle(SIGALRM, call_in_handler, SA_RESTART);
  while (handled < 200) {
    long before = handled;
    ualarm(1 + handled % 50 * 20, 0);
    while (handled == before) mark(1);
  }
}

static void jump_out(int signal) { siglongjmp(way_out, 1); }

static void *signal_when_blocked(void *tid) {
  await_sleep((long)tid);
  REQUIRE(syscall(SYS_tgkill, getpid(), tid, SIGUSR1) == 0);
  return NULL;
}

static void handler_jumps_out(void) {
  char byte;
  handle(SIGUSR1, jump_out, 0);
  for (volatile int round = 0; round < 5; round++) {
    pthread_t other = spawn_thread(signal_when_blocked, (void *)(long)gettid());
    if (!sigsetjmp(way_out, 1)) {
      mark(30);
      probe(SYS_read, ends[0], &byte, 1);
      REQUIRE(0);
    }
    pthread_join(other, NULL);
  }
}

static void feed_pipe(int signal) { REQUIRE(write(ends[1], "!", 1) == 1); }

// The signal finds the call blocked, at a site and in a thread that are hot.
#define INTERRUPTED(call) ({ \
  pthread_t other = spawn_thread(signal_when_blocked, (void *)(long)gettid()); \
  long result = (call); \
  pthread_join(other, NULL); \
  result; \
})

static void interrupted_calls(void) {
  char byte;
  struct timespec left = {};
  struct epoll_event event;
  int set = epoll_create1(0);
  HEAT((probe(SYS_read, -1, &byte, 1), probe(SYS_nanosleep, 0, 0, 0), epoll_wait(set, &event, 1, 0)));
  for (int restarts = 0; restarts < 2; restarts++) {
    mark(30);
    handle(SIGUSR1, feed_pipe, restarts ? SA_RESTART : 0);
    REQUIRE(INTERRUPTED(probe(SYS_read, ends[0], &byte, 1)) == (restarts ? 1 : -EINTR));
    REQUIRE(INTERRUPTED(probe(SYS_nanosleep, (long)&(struct timespec){1000}, &left, 0)) == -EINTR && left.tv_sec > 0);
    REQUIRE(INTERRUPTED(epoll_wait(set, &event, 1, -1)) == -1 && errno == EINTR);
    REQUIRE(read(ends[0], (char[3]){}, 3) == 3 - restarts);
  }
}

// The stub may make calls of its own, which the program's filter must never see.
static void own_filter(void) {
  struct sock_filter code[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
      BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_gettid, 0, 1),
      BPF_STMT(BPF_RET, SECCOMP_RET_KILL_PROCESS),
      BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW),
  };
  mark(200);
  REQUIRE(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
  REQUIRE(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0, &(struct sock_fprog){4, code}) == 0);
  mark(50);
}

static atomic_int reader;
static void note_cleanup(int *unused) { handled++; }

// Built with -fexceptions, the cleanup runs only if the unwinder gets from the signal's frame back to here.
static void *read_for_ever(void *unused) {
  __attribute__((cleanup(note_cleanup))) int guard;
  char byte;
  HEAT(read(-1, &byte, 1));
  reader = gettid();
  read(ends[0], &byte, 1);
  return NULL;
}

static void cancellation(void) {
  void *result;
  pthread_t other = spawn_thread(read_for_ever, NULL);
  while (!reader) mark(1);
  await_sleep(reader);
  REQUIRE(pthread_cancel(other) == 0 && pthread_join(other, &result) == 0);
  REQUIRE(result == PTHREAD_CANCELED && handled == 1);
}

static void mark_on_alternate_stack(int signal) {
  stack_t stack;
  mark(100);
  REQUIRE(probe(SYS_sigaltstack, 0, &stack, 0) == 0 && stack.ss_flags == SS_ONSTACK);
}

static void small_stacks(void) {
  long size = getpagesize();
  char *pages = mmap(NULL, 2 * size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  REQUIRE(mprotect(pages, size, PROT_NONE) == 0);
  for (int i = 0; i < 200; i++)
    REQUIRE(probe_on_stack(pages + size + PROBE_STACK, SYS_lseek, -1, marks++, SEEK_SET) == -EBADF);
  static char alternate[65536];
  REQUIRE(sigaltstack(&(stack_t){alternate, 0, sizeof alternate}, NULL) == 0);
  handle(SIGUSR1, mark_on_alternate_stack, SA_ONSTACK);
  raise(SIGUSR1);
}

static void never(int signal) { REQUIRE(0); }

static void pass_bad_pointers(void) {
  int file = memfd_create("empty", 0), null = open("/dev/null", O_WRONLY);
  char *beyond_file = mmap(NULL, 4096, PROT_READ, MAP_SHARED, file, 0);
  for (int i = 0; i < 3; i++) {
    mark(30);
    REQUIRE(probe(SYS_chdir, 0x1234, 0, 0) == -EFAULT);
    REQUIRE(probe(SYS_chdir, (long)beyond_file, 0, 0) == -EFAULT);
    REQUIRE(probe(SYS_chdir, 1L << 62, 0, 0) == -EFAULT);
    REQUIRE(probe(SYS_write, null, (void *)0x1234, 5) == 5);
  }
}

static void bad_pointers(void) {
  sigset_t all, now;
  struct sigaction action;
  pass_bad_pointers();
  handle(SIGSEGV, never, 0);
  handle(SIGBUS, SIG_IGN, 0);
  pass_bad_pointers();
  sigfillset(&all);
  sigprocmask(SIG_BLOCK, &all, NULL);
  pass_bad_pointers();
  sigprocmask(SIG_BLOCK, NULL, &now);
  REQUIRE(sigismember(&now, SIGSEGV) && sigismember(&now, SIGBUS));
  REQUIRE(sigaction(SIGSEGV, NULL, &action) == 0 && action.sa_handler == never);
  REQUIRE(sigaction(SIGBUS, NULL, &action) == 0 && action.sa_handler == SIG_IGN);
}

static void unloading(void) {
  for (int round = 0; round < 4; round++) {
    void *library = dlopen(getenv("LIBRARY"), RTLD_NOW);
    long (*seek)(long) = dlsym(library, "seek");
    for (int i = 0; i < 150; i++) REQUIRE(seek(marks++) == -EBADF);
    REQUIRE(dlclose(library) == 0);
  }
}

static void *read_one(void *unused) {
  char byte;
  HEAT(probe(SYS_getuid, 0, 0, 0));
  reader = gettid();
  REQUIRE(probe(SYS_read, ends[0], &byte, 1) == 1);
  return NULL;
}

static void mapping_over_ours(void) {
  mark(200);
  pthread_t other = spawn_thread(read_one, NULL);
  while (!reader) sched_yield();
  await_sleep(reader);
  char *ours = (char *)REGION;
  REQUIRE(mmap(ours, 64 << 20, PROT_READ | PROT_WRITE, MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) == ours);
  REQUIRE(!probe_trampoline());
  mark(100);
  REQUIRE(write(ends[1], "!", 1) == 1);
  pthread_join(other, NULL);
  for (int i = 0; i < 2 << 20; i++) REQUIRE(ours[i] == 0);
}

static void killed(void) {
  mark(5000);
  probe(SYS_kill, getpid(), (void *)SIGKILL, 0);
}

static void full_ring(void) { mark(200000); }

// Only this one needs fast mode.
static void scribble(void) {
  char *rings, *end;
  mark(200);
  find_mapping("rw-s", &rings, &end);
  memset(rings, 0x5a, end - rings);
  // Calls may be lost until the engine has noticed, which it has by the next stop.
  prctl(PR_GET_DUMPABLE);
  mark(200);
}

#ifdef __aarch64__
#include "hazards-arm64.h"
#else
#include "hazards-x86_64.h"
#endif

#define CASE(name) \
  if (!strcmp(argv[1], #name)) name(), found = 1

int main(int argc, char **argv) {
  int found = 0;
  REQUIRE(pipe(ends) == 0);
  CASE(timer_storm);
  CASE(handler_jumps_out);
  CASE(interrupted_calls);
  CASE(own_filter);
  CASE(cancellation);
  CASE(small_stacks);
  CASE(bad_pointers);
  CASE(unloading);
  CASE(mapping_over_ours);
  CASE(killed);
  CASE(full_ring);
  CASE(scribble);
  OWN_CASES;
  REQUIRE(found);
  printf("%ld\n", marks);
}
