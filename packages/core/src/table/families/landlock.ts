import {
  address,
  commands,
  enumeration,
  fd,
  flags,
  form,
  input,
  size,
  size64,
  sized,
  struct,
  syscall,
  u64,
} from "../dsl.js";

const fileAccess = flags("LANDLOCK_ACCESS_FS_*", "LANDLOCK_ACCESS_FS_???", { base: u64 });
const networkAccess = flags("LANDLOCK_ACCESS_NET_*", "LANDLOCK_ACCESS_NET_???", { base: u64 });

const ruleset = struct(
  {
    handled_access_fs: fileAccess,
    handled_access_net: networkAccess,
    scoped: flags("LANDLOCK_SCOPE_*", "LANDLOCK_SCOPE_???", { base: u64 }),
  },
  { c: "linux/landlock.h struct landlock_ruleset_attr" },
);
const pathBeneath = struct(
  { allowed_access: fileAccess, parent_fd: fd },
  { c: "linux/landlock.h struct landlock_path_beneath_attr", packed: true },
);
const networkPort = struct({ allowed_access: networkAccess, port: size64 });

export const landlockRows = {
  landlock_create_ruleset: syscall(
    "desc",
    {
      attr: input(sized(ruleset, "size", 8)),
      size,
      flags: flags("LANDLOCK_CREATE_RULESET_*", "LANDLOCK_CREATE_RULESET_???"),
    },
    // With a flag it answers a question instead.
    { commands: commands("flags", { 0: form({}, { returns: "fd" }) }, form({})) },
  ),
  landlock_add_rule: syscall(
    "desc",
    { ruleset_fd: fd, rule_type: enumeration("LANDLOCK_RULE_*", "LANDLOCK_RULE_???") },
    {
      commands: commands(
        "rule_type",
        {
          LANDLOCK_RULE_PATH_BENEATH: form({ path_beneath: input(pathBeneath), flags: flags("") }),
          LANDLOCK_RULE_NET_PORT: form({ net_port: input(networkPort), flags: flags("") }),
        },
        form({ rule_attr: address, flags: flags("") }),
      ),
    },
  ),
  landlock_restrict_self: syscall("desc", {
    ruleset_fd: fd,
    flags: flags("LANDLOCK_RESTRICT_SELF_*", "LANDLOCK_RESTRICT_SELF_???"),
  }),
};
