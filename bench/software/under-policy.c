// under-policy COMMAND...: runs it under the seccomp policy of policy.h, which container-policy.ts writes.
#include <errno.h>
#include <seccomp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "policy.h"

static void require(int result, const char *what) {
  if (result == 0) return;
  fprintf(stderr, "%s: %s\n", what, strerror(-result));
  exit(1);
}

int main(int argc, char **argv) {
  scmp_filter_ctx filter = seccomp_init(DEFAULT_ACTION);
  for (const struct rule *rule = rules; rule->name; rule++) {
    int number = seccomp_syscall_resolve_name(rule->name);
    // As container runtimes do, this leaves out the calls that libseccomp does not know.
    if (number == __NR_SCMP_ERROR || rule->action == DEFAULT_ACTION) continue;
    int result = seccomp_rule_add_array(filter, rule->action, number, rule->count, rule->tests);
    require(result == -EEXIST ? 0 : result, rule->name);
  }
  require(seccomp_load(filter), "cannot load the policy");
  execvp(argv[1], argv + 1);
  require(-errno, argv[1]);
}
