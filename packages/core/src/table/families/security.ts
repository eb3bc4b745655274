// Capabilities, seccomp, security modules, keys and Landlock.
import {
  address,
  array,
  blob,
  commands,
  Data,
  enumeration,
  flags,
  form,
  hex,
  inout,
  input,
  type Kind,
  List,
  lengthAt,
  output,
  showList,
  size64,
  struct,
  syscall,
  u16,
  u64,
  uint,
  type ValueOf,
} from "../dsl.js";
import { withoutFinalNul } from "../structures/buffers.js";
import { capabilityHeader, capabilitySets } from "../structures/capabilities.js";
import { inSequence } from "../structures/numbered.js";
import { seccompAction, seccompFilter } from "../structures/socket-filter.js";
import { provided, remainingBytes } from "../structures/variants.js";
import { keyRows } from "./keys.js";
import { landlockRows } from "./landlock.js";

const filterFlags = flags("SECCOMP_FILTER_FLAG_*", "SECCOMP_FILTER_FLAG_???");
const noFlags = flags("");
const notificationSizes = struct(
  { seccomp_notif: u16, seccomp_notif_resp: u16, seccomp_data: u16 },
  { c: "linux/seccomp.h struct seccomp_notif_sizes" },
);
const withListener = commands(
  { of: "flags", mask: "SECCOMP_FILTER_FLAG_NEW_LISTENER" },
  { SECCOMP_FILTER_FLAG_NEW_LISTENER: form({}, { returns: "fd" }) },
  form({}),
);

const seccomp = syscall(
  "",
  { operation: enumeration("SECCOMP_SET_MODE_* SECCOMP_GET_*", "SECCOMP_SET_MODE_???") },
  {
    commands: commands(
      "operation",
      {
        SECCOMP_SET_MODE_FILTER: form({ flags: filterFlags, prog: input(seccompFilter) }, { commands: withListener }),
        SECCOMP_GET_ACTION_AVAIL: form({ flags: noFlags, action: input(seccompAction) }),
        SECCOMP_GET_NOTIF_SIZES: form({ flags: noFlags, sizes: output(notificationSizes) }),
      },
      form({ flags: noFlags, args: address }),
    ),
  },
);

const MODULES = "CAPABILITY SELINUX SMACK TOMOYO APPARMOR YAMA LOADPIN SAFESETID LOCKDOWN BPF LANDLOCK IMA EVM IPE";
const moduleId = enumeration(`LSM_ID_UNDEF=0 ${inSequence("LSM_ID_", MODULES, 100)}`, "LSM_ID_???", { base: u64 });
const attribute = enumeration(
  `LSM_ATTR_UNDEF=0 ${inSequence("LSM_ATTR_", "CURRENT EXEC FSCREATE KEYCREATE PREV SOCKCREATE", 100)}`,
  "LSM_ATTR_???",
);

const CONTEXT_HEADER_BYTES = 32;
const MOST_CONTEXT_BYTES = 4096;

const label: Kind<Data> = {
  ...withoutFinalNul(remainingBytes),
  read: (scope, offset) => {
    const end = offset + scope.quantity("ctx_len");
    return new Data(scope.bytes, offset, Math.min(end, scope.end), end > scope.end);
  },
};
const context = struct({ id: moduleId, flags: hex(u64), len: size64, ctx_len: size64, ctx: label });

/** Each context is followed by the next, `len` bytes on. */
const contextList = blob(
  { count: lengthAt("size"), max: MOST_CONTEXT_BYTES },
  (scope, start) => {
    const items: ValueOf<typeof context>[] = [];
    for (let offset = start; offset + CONTEXT_HEADER_BYTES <= scope.end; ) {
      const item = context.read(scope, offset);
      items.push(item);
      offset += Math.max(CONTEXT_HEADER_BYTES, Number(item.len));
    }
    return new List(items, scope.truncated);
  },
  (list, style) => showList(context, list, style),
);
const contexts: typeof contextList = {
  ...contextList,
  write: (value, writer) => writer.records(context, value, { length: "len", align: 8, padded: true }),
};
const givenContext = provided(
  { ...context, extent: () => ({ count: "size", max: MOST_CONTEXT_BYTES }) },
  (copied) => copied >= CONTEXT_HEADER_BYTES,
);

export const rows = {
  capget: syscall("creds", { hdrp: input(capabilityHeader), datap: output(capabilitySets) }),
  capset: syscall("creds", { hdrp: input(capabilityHeader), datap: input(capabilitySets) }),
  seccomp,
  lsm_get_self_attr: syscall("", {
    attr: attribute,
    ctx: output(contexts),
    size: inout(uint, { always: true }),
    flags: flags("LSM_FLAG_SINGLE=1", "LSM_FLAG_???"),
  }),
  lsm_set_self_attr: syscall("", { attr: attribute, ctx: input(givenContext), size: uint, flags: noFlags }),
  lsm_list_modules: syscall("", {
    ids: output(array(moduleId, "result")),
    size: inout(uint, { always: true }),
    flags: noFlags,
  }),
  ...keyRows,
  ...landlockRows,
};
