// argv[1] names something awkward to do with hot sites. Each case passes untraced too.
#include "program.h"
#include "probe.h"
#include <asm/prctl.h>
#include <dlfcn.h>
#include <setjmp.h>

static int ends[2];
static volatile long handled;
static sigjmp_buf way_out;

// The test counts these: descriptor -1, and offsets from 0 up.
static long marks;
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
  char *pages = mmap(NULL, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  REQUIRE(mprotect(pages, 4096, PROT_NONE) == 0);
  // Just enough for probe itself.
  for (int i = 0; i < 200; i++) {
    long result, number = SYS_lseek, fd = -1, offset = marks++, whence = SEEK_SET;
    asm volatile("mov %%rsp, %%rbx; mov %5, %%rsp; call probe; mov %%rbx, %%rsp"
                 : "=a"(result), "+D"(number), "+S"(fd), "+d"(offset), "+c"(whence)
                 : "r"(pages + 4096 + 88)
                 : "rbx", "r8", "r9", "r10", "r11", "memory", "cc");
    REQUIRE(result == -EBADF);
  }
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

static void own_gs(void) {
  static long data[64] = {42};
  unsigned long base;
  long value;
  mark(200);
  REQUIRE(syscall(SYS_arch_prctl, ARCH_GET_GS, &base) == 0 && base == 0);
  REQUIRE(syscall(SYS_arch_prctl, ARCH_SET_GS, data) == 0);
  mark(50);
  asm volatile("mov %%gs:0, %0" : "=r"(value));
  REQUIRE(value == 42 && data[1] == 0);
}

static void own_gs_unannounced(void) {
  unsigned long base;
  mark(200);
  asm volatile("wrgsbase %0" : : "r"(0x1234L));
  mark(50);
  asm volatile("rdgsbase %0" : "=r"(base));
  REQUIRE(base == 0x1234);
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
  char *ours = (char *)0x7e9000000000;
  REQUIRE(mmap(ours, 64 << 20, PROT_READ | PROT_WRITE, MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) == ours);
  REQUIRE(probe_site[PATCHED_INSTRUCTION] != JUMP);
  mark(100);
  REQUIRE(write(ends[1], "!", 1) == 1);
  pthread_join(other, NULL);
  for (int i = 0; i < 2 << 20; i++) REQUIRE(ours[i] == 0);
}

static void step(int signal, siginfo_t *info, void *context) { handled += is_in_probe(context); }

static long count_steps(void) {
  handled = 0;
  asm volatile("sub $128, %%rsp; pushf; orl $0x100, (%%rsp); popf; add $128, %%rsp" ::: "memory", "cc");
  mark(1);
  asm volatile("sub $128, %%rsp; pushf; andl $~0x100, (%%rsp); popf; add $128, %%rsp" ::: "memory", "cc");
  return handled;
}

static void stepping_itself(void) {
  handle(SIGTRAP, step, SA_SIGINFO);
  long cold = count_steps();
  mark(200);
  REQUIRE(cold > 20 && count_steps() == cold);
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

#define CASE(name) \
  if (!strcmp(argv[1], #name)) name(), found = 1

int main(int argc, char **argv) {
  int found = 0;
  REQUIRE(pipe(ends) == 0);
  CASE(timer_storm);
  CASE(handler_jumps_out);
  CASE(cancellation);
  CASE(small_stacks);
  CASE(bad_pointers);
  CASE(unloading);
  CASE(own_gs);
  CASE(own_gs_unannounced);
  CASE(mapping_over_ours);
  CASE(stepping_itself);
  CASE(killed);
  CASE(full_ring);
  CASE(scribble);
  REQUIRE(found);
  printf("%ld\n", marks);
}
