// Instructions that are hard to step over, each at a label of its own.
#include "program.h"

static int ends[2];
static volatile int traps, faults;
static char *page;

static void on_trap(int signal, siginfo_t *info, ucontext_t *context) {
  traps++;
#ifdef __aarch64__
  context->uc_mcontext.pc += 4;
#endif
}

static void on_fault(int signal) {
  faults++;
  mprotect(page, 1, PROT_READ | PROT_WRITE);
}

__attribute__((noipa)) void release_reader(void) { write(ends[1], "x", 1); }

static void *writer(void *reader) {
  char path[64], expected[16], line[16] = "";
  sprintf(path, "/proc/self/task/%d/syscall", getpid());
  int length = sprintf(expected, "%d 0x", SYS_read);
  while (strncmp(line, expected, length)) {
    int file = open(path, O_RDONLY);
    read(file, line, length);
    close(file);
  }
  release_reader();
  return NULL;
}

#ifdef __aarch64__
static void pass_what_resists_steps(void) {
  static long counter;
  asm volatile(".globl at_load, at_store\n"
               "at_load: ldxr x9, [%0]; add x9, x9, 1\n"
               "at_store: stxr w10, x9, [%0]; cbnz w10, at_load" ::"r"(&counter)
               : "x9", "x10", "memory");
  REQUIRE(counter == 1);
}

#define TRAP "brk #0"
#define STORE_FIVE "mov w9, 5; .globl at_fault; at_fault: strb w9, [%0]" ::"r"(page) : "x9", "memory"

static long read_byte(int fd, char *byte) {
  register long result asm("x0") = fd, into asm("x1") = (long)byte, count asm("x2") = 1, call asm("x8") = SYS_read;
  asm volatile(".globl at_syscall; at_syscall: svc #0" : "+r"(result) : "r"(into), "r"(count), "r"(call) : "memory");
  return result;
}
#else
static void pass_what_resists_steps(void) {
  static char big[1 << 20];
  char *to = big;
  long left = sizeof big;
  asm volatile(".globl at_rep; at_rep: rep stosb" : "+D"(to), "+c"(left) : "a"(1) : "memory");
  REQUIRE(big[sizeof big - 1] == 1);

  long flags;
  asm volatile("sub $128, %%rsp; .globl at_pushf; at_pushf: pushf; pop %0; add $128, %%rsp" : "=r"(flags));
  REQUIRE(!(flags & 0x100));
}

#define TRAP "int3"
#define STORE_FIVE ".globl at_fault; at_fault: movb $5, (%0)" ::"r"(page) : "memory"

static long read_byte(int fd, char *byte) {
  long result = SYS_read;
  asm volatile(".globl at_syscall; at_syscall: syscall"
               : "+a"(result)
               : "D"(fd), "S"(byte), "d"(1)
               : "rcx", "r11", "memory");
  return result;
}
#endif

int main(void) {
  handle(SIGTRAP, on_trap, SA_SIGINFO);
  handle(SIGSEGV, on_fault, 0);
  pipe(ends);
  pass_what_resists_steps();

  asm volatile(".globl at_trap; at_trap: " TRAP);
  REQUIRE(traps == 1);

  page = mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  asm volatile(STORE_FIVE);
  REQUIRE(faults == 1 && page[0] == 5);

  spawn_thread(writer, NULL);
  REQUIRE(read_byte(ends[0], &(char){0}) == 1);
}
