// Makes the call that argv[1] names, prints what came of it, and checks that nothing else of its own changed.
#include "program.h"

enum { MARKED = 99 };

// From a stack with no room below it, and with the argument registers checked afterwards.
static long call_with_care(long number, long first, long second, long third) {
  char *pages = mmap(NULL, 2 * getpagesize(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  REQUIRE(mprotect(pages, getpagesize(), PROT_NONE) == 0);
  char *stack = pages + getpagesize();
#ifdef __aarch64__
  // The kernel shows a tracer another value in x7.
  register long a asm("x0") = first, b asm("x1") = second, c asm("x2") = third, seventh asm("x7") = 77;
  register long call asm("x8") = number;
  asm volatile("mov x9, sp; mov sp, %5; svc #0; mov sp, x9"
               : "+r"(a), "+r"(b), "+r"(c), "+r"(seventh), "+r"(call)
               : "r"(stack)
               : "x9", "memory");
  long result = a;
  REQUIRE(b == second && c == third && seventh == 77 && call == number);
#else
  long result, a = first, b = second, c = third;
  asm volatile("xchg %4, %%rsp; syscall; xchg %4, %%rsp"
               : "=a"(result), "+D"(a), "+S"(b), "+d"(c)
               : "r"(stack), "a"(number)
               : "rcx", "r11", "memory");
  REQUIRE(a == first && b == second && c == third);
#endif
  return result;
}

static volatile int last_signal;
static void note(int signal) { last_signal = signal; }

static atomic_int is_released;
static void *run_meanwhile(void *unused) {
  while (!is_released) getuid();
  return NULL;
}

int main(int argc, char **argv) {
  char text[64] = "/short";
  if (!strcmp(argv[1], "open")) {
    long fd = call_with_care(SYS_openat, MARKED, (long)text, O_RDONLY);
    REQUIRE(!strcmp(text, "/short") && text[7] == 0);
    if (fd < 0) return printf("%s", strerrorname_np(-fd)), 0;
    write(1, text, read(fd, text, sizeof text));
  } else if (!strcmp(argv[1], "read")) {
    long count = call_with_care(SYS_read, MARKED, (long)text, 8);
    printf("%ld %s", count, text);
  } else if (!strcmp(argv[1], "signal")) {
    handle(SIGUSR1, note, 0);
    handle(SIGUSR2, note, 0);
    raise(SIGUSR1);
    printf("%d", last_signal);
  } else if (!strcmp(argv[1], "threads")) {
    pthread_t other = spawn_thread(run_meanwhile, NULL);
    getppid();
    is_released = 1;
    pthread_join(other, NULL);
  } else {
    handle(SIGUSR1, note, 0);
    for (int i = 0; i < atoi(argv[1]); i++) putchar(syscall(SYS_getpgid, 0) < 0 ? 'x' : last_signal ? 's' : '.'), last_signal = 0;
  }
}
