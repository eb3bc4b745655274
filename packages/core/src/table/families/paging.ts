// Advice on memory, locks, keys, memory files and the memory of other processes.
import {
  address,
  array,
  commands,
  converted,
  enumeration,
  fd,
  flags,
  form,
  hex,
  ifFlag,
  input,
  int,
  output,
  pid,
  size,
  string,
  syscall,
  textOf,
  u8,
  uint,
  ulong,
} from "../dsl.js";
import { addressRange, iovec } from "../structures/iovec.js";
import { hugePages, PAGE_SIZE, prot, range } from "../structures/mapping.js";

const advice = enumeration("MADV_*", "MADV_???");
const residency = array(
  converted(u8, (byte) => byte & 1, String),
  { of: "length", add: PAGE_SIZE - 1, shift: 12 },
);
const memfdFlags = flags("MFD_CLOEXEC MFD_ALLOW_SEALING MFD_HUGETLB MFD_NOEXEC_SEAL MFD_EXEC", "MFD_???", {
  fields: [hugePages("MFD_HUGE_SHIFT")],
});
const keyRights = flags("PKEY_DISABLE_ACCESS PKEY_DISABLE_WRITE PKEY_DISABLE_EXECUTE=4", "PKEY_???", { base: ulong });
const faultFlags = flags("UFFD_USER_MODE_ONLY O_NONBLOCK O_CLOEXEC", "UFFD_???");
const shadowStackFlags = flags("SHADOW_STACK_SET_*", "SHADOW_STACK_???");

const BARRIERS = "MEMBARRIER_CMD_* -MEMBARRIER_CMD_FLAG_*";
const barrierSet = flags(BARRIERS, "MEMBARRIER_CMD_???");
const barrierFlags = flags("MEMBARRIER_CMD_FLAG_CPU", "MEMBARRIER_CMD_FLAG_???");
const barrier = { flags: barrierFlags, cpu_id: ifFlag("flags", "MEMBARRIER_CMD_FLAG_CPU", int) };
const barrierCommands = commands(
  "cmd",
  {
    MEMBARRIER_CMD_QUERY: form(barrier, {
      returns: "hex",
      note: (bits) => (bits ? textOf(barrierSet, bits) : undefined),
    }),
  },
  form(barrier),
);

const remote = { liovcnt: size, remote_iov: input(array(addressRange, "riovcnt")), riovcnt: size, flags: ulong };

export const rows = {
  mseal: syscall("memory", { ...range, flags: hex(ulong) }),
  msync: syscall("memory", { ...range, flags: flags("MS_SYNC MS_ASYNC MS_INVALIDATE", "MS_???") }),
  madvise: syscall("memory", { ...range, advice }),
  mincore: syscall("memory", { ...range, vec: output(residency) }),
  map_shadow_stack: syscall("memory", { addr: address, size, flags: shadowStackFlags }, { returns: "address" }),
  mlock: syscall("memory", range),
  mlock2: syscall("memory", { ...range, flags: flags("MLOCK_ONFAULT", "MLOCK_???") }),
  munlock: syscall("memory", range),
  mlockall: syscall("memory", { flags: flags("MCL_*", "MCL_???") }),
  munlockall: syscall("memory", {}),
  pkey_alloc: syscall("", { flags: hex(ulong), access_rights: keyRights }),
  pkey_free: syscall("", { pkey: int }),
  pkey_mprotect: syscall("memory", { ...range, prot, pkey: int }),
  memfd_create: syscall("desc", { name: string, flags: memfdFlags }, { returns: "fd" }),
  memfd_secret: syscall("desc", { flags: flags("O_CLOEXEC", "O_???") }, { returns: "fd" }),
  userfaultfd: syscall("desc", { flags: faultFlags }, { returns: "fd" }),
  membarrier: syscall("", { cmd: enumeration(BARRIERS, "MEMBARRIER_CMD_???") }, { commands: barrierCommands }),
  process_vm_readv: syscall("", { pid, local_iov: output(array(iovec, "liovcnt", { budget: "result" })), ...remote }),
  process_vm_writev: syscall("", { pid, local_iov: input(array(iovec, "liovcnt")), ...remote }),
  process_madvise: syscall("desc", {
    pidfd: fd,
    iov: input(array(addressRange, "n")),
    n: size,
    advice,
    flags: hex(uint),
  }),
  process_mrelease: syscall("desc", { pidfd: fd, flags: hex(uint) }),
};
