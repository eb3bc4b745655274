// The parent exits with 4. Once it is gone, its child makes its marks and exits with 5.
#include "program.h"

int main(void) {
  pid_t parent = getpid();
  if (fork() != 0) return 4;
  await_reaping(parent);
  MARK();
  return 5;
}
