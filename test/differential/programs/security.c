#include "calls.h"
#include <linux/capability.h>
#include <linux/keyctl.h>
#include <linux/landlock.h>

int main(void) {
  static char room[256];
  begin();
  struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3}, old = {_LINUX_CAPABILITY_VERSION_1};
  struct __user_cap_data_struct sets[2] = {{1 << CAP_CHOWN | 1 << CAP_KILL, 1 << CAP_KILL}, {0, 1 << 2 | 1 << 20}};
  CALL(capget, &header, room);
  CALL(capget, &old, room);
  CALL(capget, &(struct __user_cap_header_struct){0}, NULL);
  CALL(capget, NULL, BAD);
  CALL(landlock_create_ruleset, NULL, 0, LANDLOCK_CREATE_RULESET_VERSION);
  struct landlock_ruleset_attr rules = {LANDLOCK_ACCESS_FS_EXECUTE | LANDLOCK_ACCESS_FS_READ_DIR};
  int ruleset = CALL(landlock_create_ruleset, &rules, 8, 0);

  refuse_calls();
  expect("capset({version=_LINUX_CAPABILITY_VERSION_3, pid=0}, {effective=1<<CAP_CHOWN|1<<CAP_KILL, "
         "permitted=1<<CAP_KILL|1<<CAP_SYSLOG|0x10000000000000,");
  CALL(capset, &header, sets);
  CALL(capset, &old, sets);
  CALL(capset, &header, BAD);
  CALL(capset, (&(struct __user_cap_header_struct){7, 77}), sets);
  CALL(landlock_create_ruleset, BAD, 8, 0x80);
  CALL(landlock_add_rule, ruleset, LANDLOCK_RULE_PATH_BENEATH, (&(struct landlock_path_beneath_attr){4, 0}), 0);
  CALL(landlock_add_rule, -1, 9, BAD, 1);
  CALL(landlock_restrict_self, ruleset, 0);
  CALL(add_key, "user", "description", "payload", 7, KEY_SPEC_THREAD_KEYRING);
  CALL(add_key, NULL, BAD, NULL, 0, 77);
  CALL(request_key, "user", "description", NULL, KEY_SPEC_SESSION_KEYRING);
  for (int operation = 0; operation < 34; operation++) CALL(keyctl, operation, -3, 2, 3, 4);
  CALL(keyctl, KEYCTL_UPDATE, 77, "payload", 7);
  CALL(keyctl, KEYCTL_SETPERM, 77, 0x3f010000);
  CALL(keyctl, KEYCTL_JOIN_SESSION_KEYRING, "name");
  CALL(keyctl, KEYCTL_SEARCH, -4, "user", "description", 0);
}
