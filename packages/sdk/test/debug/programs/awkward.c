// Instructions that are hard to step over, each at a label of its own.
#include "program.h"

static int ends[2];
static volatile int traps, faults;
static char *page;

static void on_trap(int signal) { traps++; }
static void on_fault(int signal) {
  faults++;
  mprotect(page, 4096, PROT_READ | PROT_WRITE);
}

__attribute__((noipa)) void release_reader(void) { write(ends[1], "x", 1); }

static void *writer(void *reader) {
  char path[64], line[8] = "";
  sprintf(path, "/proc/self/task/%d/syscall", getpid());
  while (strncmp(line, "0 0x", 4)) {
    int file = open(path, O_RDONLY);
    read(file, line, 7);
    close(file);
  }
  release_reader();
  return NULL;
}

int main(void) {
  handle(SIGTRAP, on_trap, 0);
  handle(SIGSEGV, on_fault, 0);
  pipe(ends);

  static char big[1 << 20];
  char *to = big;
  long left = sizeof big;
  asm volatile(".globl at_rep; at_rep: rep stosb" : "+D"(to), "+c"(left) : "a"(1) : "memory");
  REQUIRE(big[sizeof big - 1] == 1);

  long flags;
  asm volatile("sub $128, %%rsp; .globl at_pushf; at_pushf: pushf; pop %0; add $128, %%rsp" : "=r"(flags));
  REQUIRE(!(flags & 0x100));

  asm volatile(".globl at_int3; at_int3: int3");
  REQUIRE(traps == 1);

  page = mmap(NULL, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  asm volatile(".globl at_fault; at_fault: movb $5, (%0)" ::"r"(page) : "memory");
  REQUIRE(faults == 1 && page[0] == 5);

  spawn_thread(writer, NULL);
  char byte;
  long result = SYS_read;
  asm volatile(".globl at_syscall; at_syscall: syscall"
               : "+a"(result)
               : "D"(ends[0]), "S"(&byte), "d"(1)
               : "rcx", "r11", "memory");
  REQUIRE(result == 1);
}
