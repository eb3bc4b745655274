// Prints all that a process inherits.
#include "program.h"
#include <sys/resource.h>

int main(int argc, char **argv) {
  for (int fd = 0; fd < 600; fd++) {
    if (fcntl(fd, F_GETFD) >= 0) printf("fd %d flags %o\n", fd, fcntl(fd, F_GETFL));
  }
  char line[256];
  FILE *status = fopen("/proc/self/status", "r");
  while (fgets(line, sizeof line, status)) {
    if (!strncmp(line, "SigIgn", 6) || !strncmp(line, "SigBlk", 6) || !strncmp(line, "Umask", 5)) fputs(line, stdout);
  }
  for (int resource = 0; resource < RLIM_NLIMITS; resource++) {
    struct rlimit limit;
    getrlimit(resource, &limit);
    printf("limit %d %ld %ld\n", resource, limit.rlim_cur, limit.rlim_max);
  }
  for (int i = 0; i < argc; i++) printf("argument [%s]\n", argv[i]);
  for (char **entry = environ; *entry; entry++) printf("variable %s\n", *entry);
}
