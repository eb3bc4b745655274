// Mapping memory.
import { address, choice, converted, fd, flags, hex, hexText, size, syscall, ulong, unused } from "../dsl.js";
import { hugePages, PAGE_SIZE, prot, range } from "../structures/mapping.js";

const mapFlags = flags(
  `MAP_FIXED MAP_ANONYMOUS MAP_32BIT MAP_ABOVE4G MAP_NORESERVE MAP_POPULATE MAP_NONBLOCK MAP_GROWSDOWN MAP_DENYWRITE
   MAP_EXECUTABLE MAP_LOCKED MAP_STACK MAP_HUGETLB MAP_SYNC MAP_FIXED_NOREPLACE`,
  "MAP_???",
  {
    fields: [
      { mask: 0xf, unknown: "MAP_???", names: "MAP_FILE MAP_SHARED MAP_PRIVATE MAP_SHARED_VALIDATE MAP_DROPPABLE" },
      hugePages("MAP_HUGE_SHIFT"),
    ],
  },
);

export const mapping = { ...range, prot, flags: mapFlags, fd, offset: hex(ulong) };

/** `mmap2` counts pages; the value is in bytes, as `mmap`'s is. */
const pageOffset = converted(
  ulong,
  (pages) => pages * BigInt(PAGE_SIZE),
  hexText,
  (bytes: bigint | number) => Number(bytes) / PAGE_SIZE,
);

const remapFlags = flags("MREMAP_*", "MREMAP_???", { base: ulong });
const newAddress = choice({ of: "flags", mask: "MREMAP_MAYMOVE MREMAP_FIXED" }, { 3: address }, unused);
export const rows = {
  brk: syscall("memory", { addr: address }, { returns: "address" }),
  mmap: syscall("desc memory", mapping, { returns: "address" }),
  mmap2: syscall("desc memory", { ...mapping, offset: pageOffset }, { returns: "address" }),
  munmap: syscall("memory", range),
  mremap: syscall(
    "memory",
    { old_address: address, old_size: size, new_size: size, flags: remapFlags, new_address: newAddress },
    { returns: "address" },
  ),
  mprotect: syscall("memory", { ...range, prot }),
  remap_file_pages: syscall("memory", { addr: address, size, prot, pgoff: ulong, flags: mapFlags }),
};
