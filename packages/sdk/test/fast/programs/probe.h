// A syscall site of our own, with known values in every register that a call must leave alone.
#include <ucontext.h>

#ifdef __aarch64__
#include "probe-arm64.h"
#else
#include "probe-x86_64.h"
#endif

// The call's fourth argument is 9. Returns -999 if a register or a flag changed.
long probe(long number, long a, const void *b, long c);
extern unsigned char probe_site[], probe_end[];

static unsigned char *probe_trampoline(void) { return target_of_jump(probe_site + PATCHED_INSTRUCTION); }

static int is_in_probe(void *context) {
  unsigned char *at = (unsigned char *)((ucontext_t *)context)->uc_mcontext.PROGRAM_COUNTER;
  return at >= (unsigned char *)probe && at < probe_end;
}

// The mappings that fast mode makes for its stub and its rings.
static void find_mapping(const char *access, char **start, char **end) {
  char line[512], found[5];
  FILE *maps = fopen("/proc/self/maps", "r");
  while (fgets(line, sizeof line, maps) && !(sscanf(line, "%p-%p %4s", start, end, found) == 3 &&
                                             (uintptr_t)*start >> 32 == REGION >> 32 && !strcmp(found, access))) {}
  REQUIRE(!feof(maps));
  fclose(maps);
}
