// Address spaces.
import {
  address,
  array,
  type BitField,
  choice,
  commands,
  converted,
  enumeration,
  fd,
  flags,
  form,
  hex,
  hexText,
  ifFlag,
  input,
  int,
  type Kind,
  output,
  pid,
  size,
  string,
  struct,
  syscall,
  textOf,
  u8,
  uint,
  ulong,
  unused,
} from "../dsl.js";
import { addressRange, iovec } from "../structures/iovec.js";

/** The logarithm of a huge page's size, in the top six bits. */
function hugePages(shift: string): BitField {
  return { mask: 0xfc000000, last: true, otherwise: (bits) => (bits ? `${bits >> 26n}<<${shift}` : undefined) };
}

const prot = flags("PROT_*", "PROT_???", { base: ulong });
const mapFlags = flags(
  `MAP_FIXED MAP_ANONYMOUS MAP_32BIT MAP_ABOVE4G MAP_NORESERVE MAP_POPULATE MAP_NONBLOCK MAP_GROWSDOWN MAP_DENYWRITE
   MAP_EXECUTABLE MAP_LOCKED MAP_STACK MAP_HUGETLB MAP_SYNC MAP_FIXED_NOREPLACE`,
  "MAP_???",
  {
    fields: [
      { mask: 0xf, names: "MAP_FILE MAP_SHARED MAP_PRIVATE MAP_SHARED_VALIDATE MAP_DROPPABLE" },
      hugePages("MAP_HUGE_SHIFT"),
    ],
  },
);

const range = { addr: address, length: size };
const mapping = { ...range, prot, flags: mapFlags, fd, offset: hex(ulong) };

/** The first i386 `mmap` takes its six arguments in memory. */
const mappingInMemory = struct(mapping, {
  show: (value, style) =>
    Object.entries<Kind>(mapping)
      .map(([field, kind]) => kind.show(value[field as keyof typeof value], style))
      .join(", "),
});

const PAGE_SIZE = 4096;
/** `mmap2` counts pages; the value is in bytes, as `mmap`'s is. */
const pageOffset = converted(ulong, (pages) => pages * BigInt(PAGE_SIZE), hexText);

const advice = enumeration("MADV_*", "MADV_???");
const remapFlags = flags("MREMAP_*", "MREMAP_???", { base: ulong });
const newAddress = choice({ of: "flags", mask: "MREMAP_MAYMOVE MREMAP_FIXED" }, { 3: address }, unused);
const residency = array(
  converted(u8, (byte) => byte & 1, String),
  { of: "length", add: PAGE_SIZE - 1, shift: 12 },
);
const memfdFlags = flags("MFD_CLOEXEC MFD_ALLOW_SEALING MFD_HUGETLB MFD_NOEXEC_SEAL MFD_EXEC", "MFD_???", {
  fields: [hugePages("MFD_HUGE_SHIFT")],
});
const keyRights = flags("PKEY_DISABLE_ACCESS PKEY_DISABLE_WRITE", "PKEY_???", { base: ulong });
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
  brk: syscall("memory", { addr: address }, { returns: "address" }),
  mmap: syscall("desc memory", mapping, {
    returns: "address",
    i386: form({ args: input(mappingInMemory) }, { returns: "address" }),
  }),
  mmap2: syscall("desc memory", { ...mapping, offset: pageOffset }, { returns: "address" }),
  munmap: syscall("memory", range),
  mremap: syscall(
    "memory",
    { old_address: address, old_size: size, new_size: size, flags: remapFlags, new_address: newAddress },
    { returns: "address" },
  ),
  mprotect: syscall("memory", { ...range, prot }),
  mseal: syscall("memory", { ...range, flags: hex(ulong) }),
  msync: syscall("memory", { ...range, flags: flags("MS_ASYNC MS_SYNC MS_INVALIDATE", "MS_???") }),
  madvise: syscall("memory", { ...range, advice }),
  mincore: syscall("memory", { ...range, vec: output(residency) }),
  remap_file_pages: syscall("memory", { addr: address, size, prot, pgoff: ulong, flags: mapFlags }),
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
