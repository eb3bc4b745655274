// Calls whose numbers differ on every run; only the shape of their lines is compared.
#include "calls.h"

int main(void) {
  char buffer[512] = {0};
  begin();
  CALL(adjtimex, buffer);
  OLD(time, buffer);
  CALL(gettimeofday, buffer, NULL);
  CALL(clock_gettime, CLOCK_THREAD_CPUTIME_ID, buffer);
  CALL(times, buffer);
  CALL(sysinfo, buffer);
  CALL(getrusage, 0, buffer);
  CALL(getrandom, buffer, 40, 0);
  expect("membarrier(MEMBARRIER_CMD_QUERY, *) = * (MEMBARRIER_CMD_");
  CALL(membarrier, 0, 0);
  CALL(statfs, ".", buffer);
  *(int *)buffer = 0;
  CALL(name_to_handle_at, AT_FDCWD, ".", buffer, buffer + 256, 0);
  CALL(name_to_handle_at, AT_FDCWD, ".", buffer, buffer + 256, 0);
}
