// What only x86 has: segments, extended processor state, I/O ports and virtual 8086 mode.
import {
  address,
  byWord,
  choice,
  commands,
  enumeration,
  flags,
  form,
  hex,
  hexText,
  inout,
  input,
  int,
  isRead,
  output,
  showFields,
  shownAs,
  size,
  struct,
  syscall,
  u64,
  uint,
  ulong,
} from "../../table/dsl.js";
import { bitFields } from "../../table/structures/bit-fields.js";
import { commented, inSequence } from "../../table/structures/numbered.js";
import { ignoredPointer } from "../../table/structures/variants.js";

const EXTENDED_STATE = "GET_XCOMP_SUPP GET_XCOMP_PERM REQ_XCOMP_PERM GET_XCOMP_GUEST_PERM REQ_XCOMP_GUEST_PERM";
const code = enumeration(
  `${inSequence("ARCH_", "SET_GS SET_FS GET_FS GET_GS", 0x1001)} ${inSequence("ARCH_", "GET_CPUID SET_CPUID", 0x1011)}
   ${inSequence("ARCH_", EXTENDED_STATE, 0x1021)}
   ${inSequence("ARCH_MAP_VDSO_", "X32 32 64", 0x2001)}
   ${inSequence("ARCH_", "GET_UNTAG_MASK ENABLE_TAGGED_ADDR GET_MAX_TAG_BITS FORCE_TAGGED_SVA", 0x4001)}
   ${inSequence("ARCH_SHSTK_", "ENABLE DISABLE LOCK UNLOCK STATUS", 0x5001)}`,
  "ARCH_???",
);

const FEATURES = "FP SSE YMM BNDREGS BNDCSR OPMASK ZMM_Hi256 Hi16_ZMM PT PKRU PASID";
const feature = commented(
  enumeration(
    `${inSequence("XFEATURE_", FEATURES)} XFEATURE_LBR=15 XFEATURE_XTILE_CFG=17 XFEATURE_XTILE_DATA=18`,
    undefined,
    { base: ulong },
  ),
  "XFEATURE_???",
  hexText,
);
const features = shownAs(
  flags(
    `XFEATURE_MASK_FPSSE=3 XFEATURE_MASK_FP=1 XFEATURE_MASK_SSE=2 XFEATURE_MASK_YMM=4 XFEATURE_MASK_BNDREGS=8
     XFEATURE_MASK_BNDCSR=0x10 XFEATURE_MASK_AVX512=0xe0 XFEATURE_MASK_PT=0x100 XFEATURE_MASK_PKRU=0x200
     XFEATURE_MASK_PASID=0x400 XFEATURE_MASK_LBR=0x8000 XFEATURE_MASK_XTILE=0x60000 XFEATURE_MASK_XTILE_CFG=0x20000
     XFEATURE_MASK_XTILE_DATA=0x40000`,
    undefined,
    { base: u64 },
  ),
  ({ bits, text }) => (bits ? `${hexText(bits)} /* ${text} */` : "0"),
);
const shadowStack = flags("ARCH_SHSTK_SHSTK=1 ARCH_SHSTK_WRSS=2", "ARCH_SHSTK_???", { base: ulong });

const byCode = commands(
  "code",
  {
    "ARCH_GET_FS ARCH_GET_GS": form({ addr: output(address) }),
    ARCH_GET_CPUID: form({}),
    "ARCH_GET_XCOMP_SUPP ARCH_GET_XCOMP_PERM ARCH_GET_XCOMP_GUEST_PERM": form({ flags: output(features) }),
    "ARCH_REQ_XCOMP_PERM ARCH_REQ_XCOMP_GUEST_PERM": form({ feature }),
    "ARCH_GET_UNTAG_MASK ARCH_GET_MAX_TAG_BITS": form({ value: output(hex(ulong)) }),
    "ARCH_SHSTK_ENABLE ARCH_SHSTK_DISABLE ARCH_SHSTK_LOCK ARCH_SHSTK_UNLOCK": form({ flags: shadowStack }),
    ARCH_SHSTK_STATUS: form({ flags: output(shadowStack) }),
  },
  form({ addr: shownAs(address, ({ value }) => hexText(value)) }),
);

const paddedHex = shownAs(uint, (bits) => (bits ? `0x${bits.toString(16).padStart(6, "0")}` : "00000000"));
const SEGMENT_BITS = {
  seg_32bit: 1,
  contents: 2,
  read_exec_only: 1,
  limit_in_pages: 1,
  seg_not_present: 1,
  useable: 1,
};
const segmentBits = byWord<Partial<Record<keyof typeof SEGMENT_BITS | "lm", number>>>(
  bitFields(uint, { ...SEGMENT_BITS, lm: 1 }),
  bitFields(uint, SEGMENT_BITS),
);
const segmentFields = { entry_number: int, base_addr: paddedHex, limit: paddedHex, flags: segmentBits };
const PLAIN_FIELDS = ["entry_number", "base_addr", "limit"];
const segment = struct(segmentFields, {
  show: (value, style) =>
    `{${showFields(segmentFields, value, PLAIN_FIELDS, style)}, ${segmentBits.show(value.flags, style)}}`,
});

/** The kernel picks a free entry for -1, and writes its number back. */
const newSegment = inout(segment, { show: ({ before }, style) => segment.show(before, style) });
const queriedSegment = inout(segment, {
  show: ({ before, after }, style) =>
    after ? segment.show(after, style) : `{entry_number=${before.entry_number}, ...}`,
});

export const rows = {
  arch_prctl: syscall("", { code }, { commands: byCode }),
  set_thread_area: syscall(
    "",
    { u_info: newSegment },
    {
      note: (_, { u_info }) =>
        isRead(u_info) && u_info.after ? `entry_number=${u_info.after.entry_number}` : undefined,
    },
  ),
  get_thread_area: syscall("", { u_info: queriedSegment }),
  modify_ldt: syscall("", {
    func: int,
    ptr: choice("func", { "1 17": input(segment) }, ignoredPointer),
    bytecount: size,
  }),
  iopl: syscall("", { level: int }),
  ioperm: syscall("", { from: hex(ulong), num: hex(ulong), turn_on: int }),
  vm86old: syscall("", { info: address }),
  vm86: syscall("", { fn: size, v86: address }),
  // Only the kernel's own trampolines for probes make these.
  uretprobe: syscall("", {}),
  uprobe: syscall("", {}),
};
