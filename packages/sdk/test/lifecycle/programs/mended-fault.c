// A store faults, and its handler makes the page writable.
#include "program.h"

static volatile char *page;

static void mend(int signal, siginfo_t *info, void *context) {
  REQUIRE(info->si_addr == page && mprotect((void *)page, 1, PROT_READ | PROT_WRITE) == 0);
}

int main(void) {
  page = mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  handle(SIGSEGV, mend, SA_SIGINFO);
  *page = 7;
  REQUIRE(*page == 7);
}
