// argv[1] names something that must go on as it is while a site becomes hot and is patched. Each case passes untraced
// too, and exits with 77 if the system lacks what it needs.
#include "program.h"
#include "probe.h"
#include <linux/perf_event.h>
#include <linux/userfaultfd.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

static int ends[2];
static volatile pid_t waiter;

static void heat(void) {
  for (int i = 0; i < 1000; i++) REQUIRE(probe(SYS_lseek, -1, 0, SEEK_SET) == -EBADF);
}

static void need(int is_there) {
  if (!is_there) exit(77);
}

static long number_in(const char *path, const char *label) {
  char text[4096] = "";
  int fd = open(path, O_RDONLY);
  need(fd >= 0 && read(fd, text, sizeof text - 1) > 0);
  close(fd);
  return atol(strstr(text, label) + strlen(label));
}

static long sleeps_of_waiter(void) {
  char path[64];
  sprintf(path, "/proc/%d/status", waiter);
  return number_in(path, "\nvoluntary_ctxt_switches:");
}

// A thread that is woken may have its call cut short, its time limit begun again, or its page fault withdrawn.
static pthread_t heat_beside(void *(*wait)(void *), void *argument) {
  pthread_t thread = spawn_thread(wait, argument);
  while (!waiter) sched_yield();
  await_sleep(waiter);
  // Reading this waits until the thread is off its processor, and so has counted its sleep.
  char path[64];
  sprintf(path, "/proc/%d/syscall", waiter);
  number_in(path, "");
  long sleeps = sleeps_of_waiter();
  heat();
  REQUIRE(sleeps_of_waiter() == sleeps);
  return thread;
}

static char megabyte[1 << 20];

static void *write_much(void *unused) {
  waiter = gettid();
  REQUIRE(write(ends[1], megabyte, sizeof megabyte) == sizeof megabyte);
  return NULL;
}

static void long_write(void) {
  REQUIRE(pipe(ends) == 0);
  pthread_t thread = heat_beside(write_much, NULL);
  for (long left = sizeof megabyte; left > 0;) left -= read(ends[0], megabyte, left);
  pthread_join(thread, NULL);
}

static void *receive_two(void *unused) {
  struct mmsghdr messages[2] = {};
  waiter = gettid();
  REQUIRE(recvmmsg(ends[0], messages, 2, 0, NULL) == 2);
  return NULL;
}

static void several_messages(void) {
  REQUIRE(socketpair(AF_UNIX, SOCK_DGRAM, 0, ends) == 0 && write(ends[1], "1", 1) == 1);
  pthread_t thread = heat_beside(receive_two, NULL);
  REQUIRE(write(ends[1], "2", 1) == 1);
  pthread_join(thread, NULL);
}

static void *wait_an_hour(void *unused) {
  int epoll = epoll_create1(0);
  waiter = gettid();
  epoll_wait(epoll, &(struct epoll_event){}, 1, 3600 * 1000);
  REQUIRE(0);
  return NULL;
}

static void time_limit(void) { heat_beside(wait_an_hour, NULL); }

static void *touch(void *page) {
  waiter = gettid();
  return (void *)*(volatile long *)page;
}

static void page_fault(void) {
  int faults = syscall(SYS_userfaultfd, O_NONBLOCK | UFFD_USER_MODE_ONLY);
  need(faults >= 0);
  void *page = mmap(NULL, getpagesize(), PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  struct uffdio_range range = {(uintptr_t)page, getpagesize()};
  REQUIRE(ioctl(faults, UFFDIO_API, &(struct uffdio_api){UFFD_API}) == 0);
  REQUIRE(ioctl(faults, UFFDIO_REGISTER, &(struct uffdio_register){range, UFFDIO_REGISTER_MODE_MISSING}) == 0);
  pthread_t thread = heat_beside(touch, page);
  REQUIRE(read(faults, &(struct uffd_msg){}, sizeof(struct uffd_msg)) > 0);
  REQUIRE(ioctl(faults, UFFDIO_ZEROPAGE, &(struct uffdio_zeropage){range}) == 0);
  pthread_join(thread, NULL);
  heat();
}

static volatile int handled;
static void count_signal(int signal) { handled++; }

static void queued_faults(void) {
  heat();
  for (int i = 0; i < 200; i++) {
    siginfo_t info = {.si_signo = i % 2 ? SIGSEGV : SIGBUS, .si_code = 1};
    handle(info.si_signo, count_signal, 0);
    REQUIRE(syscall(SYS_rt_tgsigqueueinfo, getpid(), gettid(), info.si_signo, &info) == 0);
    REQUIRE(handled == i + 1);
  }
}

static void reserved_terabytes(void) {
  REQUIRE(mmap(NULL, 16L << 40, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0) != MAP_FAILED);
  heat();
}

static void secret_memory(void) {
  heat();
  int secret = syscall(SYS_memfd_secret, 0);
  need(secret >= 0 && ftruncate(secret, getpagesize()) == 0);
  char *text = mmap(NULL, getpagesize(), PROT_READ | PROT_WRITE, MAP_SHARED, secret, 0);
  need(text != MAP_FAILED);
  strcpy(text, "hidden");
  HEAT(probe(SYS_write, -1, text, 6));
}

extern char __executable_start[];

static void removed_uprobe(void) {
  struct perf_event_attr attributes = {
      .size = sizeof attributes,
      .type = number_in("/sys/bus/event_source/devices/uprobe/type", ""),
      .uprobe_path = (uintptr_t)realpath("/proc/self/exe", NULL),
      .probe_offset = (char *)probe_site + PATCHED_INSTRUCTION - __executable_start,
  };
  int event = syscall(SYS_perf_event_open, &attributes, 0, -1, -1, 0);
  need(event >= 0);
  HEAT(probe(SYS_getuid, 0, 0, 0));
  long hits;
  REQUIRE(read(event, &hits, sizeof hits) > 0 && hits == 80);
  close(event);
  HEAT(REQUIRE(probe(SYS_getuid, 0, 0, 0) == getuid()));
  for (int i = 0; i < 1000; i++) lseek(-1, 0, SEEK_SET);
}

#define CASE(name) \
  if (!strcmp(argv[1], #name)) name(), exit(0)

int main(int argc, char **argv) {
  CASE(long_write);
  CASE(several_messages);
  CASE(time_limit);
  CASE(page_fault);
  CASE(queued_faults);
  CASE(reserved_terabytes);
  CASE(secret_memory);
  CASE(removed_uprobe);
  REQUIRE(0);
}
