// Performance counters.
import {
  choice,
  enumeration,
  fd,
  flags,
  hex,
  hexText,
  input,
  int,
  type Kind,
  Named,
  pid,
  type Style,
  showFields,
  shownAs,
  struct,
  symbolic,
  syscall,
  textOf,
  u16,
  u64,
  uint,
  ulong,
  type ValuesOf,
} from "../dsl.js";
import { bitFields } from "../structures/bit-fields.js";
import { bitByBit, inSequence } from "../structures/numbered.js";
import { clockId } from "../structures/time.js";

const wideBase = { base: u64 };
const HARDWARE = `CPU_CYCLES INSTRUCTIONS CACHE_REFERENCES CACHE_MISSES BRANCH_INSTRUCTIONS BRANCH_MISSES BUS_CYCLES
  STALLED_CYCLES_FRONTEND STALLED_CYCLES_BACKEND REF_CPU_CYCLES`;
const SOFTWARE = `CPU_CLOCK TASK_CLOCK PAGE_FAULTS CONTEXT_SWITCHES CPU_MIGRATIONS PAGE_FAULTS_MIN PAGE_FAULTS_MAJ
  ALIGNMENT_FAULTS EMULATION_FAULTS DUMMY BPF_OUTPUT CGROUP_SWITCHES`;
const SAMPLES = `IP TID TIME ADDR READ CALLCHAIN ID CPU PERIOD STREAM_ID RAW BRANCH_STACK REGS_USER STACK_USER WEIGHT
  DATA_SRC IDENTIFIER TRANSACTION REGS_INTR PHYS_ADDR AUX CGROUP DATA_PAGE_SIZE CODE_PAGE_SIZE WEIGHT_STRUCT`;
const SWITCHES = `disabled inherit pinned exclusive exclude_user exclude_kernel exclude_hv exclude_idle mmap comm freq
  inherit_stat enable_on_exec task watermark precise_ip mmap_data sample_id_all exclude_host exclude_guest
  exclude_callchain_kernel exclude_callchain_user mmap2 comm_exec use_clockid context_switch write_backward namespaces
  ksymbol bpf_event aux_output cgroup text_poke build_id inherit_thread remove_on_exec sigtrap`;
const SKIDS = ["arbitrary skid", "constant skid", "requested to have 0 skid", "must have 0 skid"];
const SIZES = [64, 72, 80, 96, 104, 112, 120, 128, 136];

const switches = shownAs(
  bitFields(u64, Object.fromEntries(SWITCHES.split(/\s+/).map((field) => [field, field === "precise_ip" ? 2 : 1]))),
  (value, style) =>
    Object.entries(value)
      .filter(([field, number]) => style.verbose || number !== 0 || field === "precise_ip")
      .map(([field, number]) => `${field}=${number}${field === "precise_ip" ? ` /* ${SKIDS[number]} */` : ""}`)
      .join(", "),
);

const CACHES = inSequence("PERF_COUNT_HW_CACHE_", "L1D L1I LL DTLB ITLB BPU NODE");
const BRANCHES = `USER KERNEL HV ANY ANY_CALL ANY_RETURN IND_CALL ABORT_TX IN_TX NO_TX COND CALL_STACK IND_JUMP CALL
  NO_FLAGS NO_CYCLES TYPE_SAVE HW_INDEX PRIV_SAVE COUNTERS`;

/** A value of several parts. Each has its shift, its width and its names; the top half picks one of several PMUs. */
function packedEvent(...parts: [shift: bigint, width: number, kind: Kind<Named>][]): Kind<Named> {
  return symbolic(u64, (bits) => {
    const pmu = bits >> 32n ? [`${hexText(bits >> 32n)}<<32`] : [];
    const texts = parts.flatMap(([shift, width, kind]) => {
      const text = textOf(kind, Number(BigInt.asUintN(width, bits >> shift)));
      return text === "0" ? [] : `${text}${shift ? `<<${shift}` : ""}`;
    });
    const text = [...pmu, ...texts].join("|");
    return new Named(bits, text.replace(/ \/\*.*?\*\//g, ""), text);
  });
}

const cacheEvent = packedEvent(
  [24n, 8, enumeration("")],
  [16n, 8, enumeration(inSequence("PERF_COUNT_HW_CACHE_RESULT_", "ACCESS MISS"), "PERF_COUNT_HW_CACHE_RESULT_???")],
  [8n, 8, enumeration(inSequence("PERF_COUNT_HW_CACHE_OP_", "READ WRITE PREFETCH"), "PERF_COUNT_HW_CACHE_OP_???")],
  [0n, 8, enumeration(CACHES, "PERF_COUNT_HW_CACHE_???")],
);
const breakpointType = enumeration(inSequence("HW_BREAKPOINT_", "EMPTY R W RW X"), "HW_BREAKPOINT_INVALID");

/** The fields that every kernel has. */
const firstFields = {
  type: enumeration(inSequence("PERF_TYPE_", "HARDWARE SOFTWARE TRACEPOINT HW_CACHE RAW BREAKPOINT"), "PERF_TYPE_???"),
  size: shownAs(uint, (bytes) =>
    SIZES.includes(bytes) ? `PERF_ATTR_SIZE_VER${SIZES.indexOf(bytes)}` : `${hexText(bytes)} /* PERF_ATTR_SIZE_??? */`,
  ),
  config: choice(
    "type",
    {
      PERF_TYPE_HARDWARE: packedEvent([
        0n,
        32,
        enumeration(inSequence("PERF_COUNT_HW_", HARDWARE), "PERF_COUNT_HW_???"),
      ]),
      PERF_TYPE_HW_CACHE: cacheEvent,
      PERF_TYPE_SOFTWARE: enumeration(inSequence("PERF_COUNT_SW_", SOFTWARE), "PERF_COUNT_SW_???", wideBase),
      PERF_TYPE_TRACEPOINT: enumeration("", undefined, { ...wideBase, otherwise: "decimal" }),
    },
    enumeration("", undefined, wideBase),
  ),
  sample_period: u64,
  sample_type: flags(bitByBit("PERF_SAMPLE_", SAMPLES), "PERF_SAMPLE_???", wideBase),
  read_format: flags(
    bitByBit("PERF_FORMAT_", "TOTAL_TIME_ENABLED TOTAL_TIME_RUNNING ID GROUP LOST"),
    "PERF_FORMAT_???",
    wideBase,
  ),
  flags: switches,
  wakeup_events: uint,
  bp_type: shownAs(uint, (bits) => textOf(breakpointType, bits)),
  config1: hex(u64),
};

const eventFields = {
  ...firstFields,
  config2: hex(u64),
  branch_sample_type: flags(bitByBit("PERF_SAMPLE_BRANCH_", BRANCHES), "PERF_SAMPLE_BRANCH_???", wideBase),
  sample_regs_user: hex(u64),
  sample_stack_user: hex(uint),
  clockid: clockId,
  sample_regs_intr: hex(u64),
  aux_watermark: uint,
  sample_max_stack: u16,
  _reserved: u16,
  aux_sample_size: uint,
  _reserved2: uint,
  sig_data: hex(u64),
  config3: hex(u64),
};

type Attributes = ValuesOf<typeof firstFields> & Partial<ValuesOf<typeof eventFields>>;

/** The fields that follow the switches, less those that the switches leave without a meaning. */
function showRest(value: Attributes, style: Style): string {
  const { flags: set, sample_type, bp_type, config1, config2 } = value;
  const wakeup = `${set.watermark ? "wakeup_watermark" : "wakeup_events"}=${value.wakeup_events}`;
  const configuration =
    value.type.name === "PERF_TYPE_BREAKPOINT"
      ? `bp_type=${firstFields.bp_type.show(bp_type, style)}, bp_addr=${hexText(config1)}${config2 === undefined ? "" : `, bp_len=${config2}`}`
      : showFields(eventFields, value, ["config1", "config2"], style);
  const later = [
    sample_type.has("PERF_SAMPLE_BRANCH_STACK") ? "branch_sample_type" : "",
    "sample_regs_user",
    sample_type.has("PERF_SAMPLE_STACK_USER") ? "sample_stack_user" : "",
    set.use_clockid ? "clockid" : "",
    ..."sample_regs_intr aux_watermark sample_max_stack aux_sample_size sig_data config3".split(" "),
  ];
  return [wakeup, configuration, showFields(eventFields, value, later, style)].filter(Boolean).join(", ");
}

const wholeAttributes = struct(eventFields);
const [SHORTEST = 0, LONGEST = 0] = [SIZES.at(0), SIZES.at(-1)];

/** The structure says how long it is, so the most is copied, and the rest is left out here. */
const eventAttributes: Kind<Attributes> = {
  size: () => SHORTEST,
  extent: () => ({ count: LONGEST, prefixOf: wholeAttributes }),
  read: (scope, offset) =>
    wholeAttributes.read(scope.within([], offset, offset + Math.max(SHORTEST, scope.u32(offset + 4))), offset),
  show(value, style) {
    const some = (...names: string[]): string => showFields(eventFields, value, names, style);
    const sampling = `${value.flags.freq ? "sample_freq" : "sample_period"}=${value.sample_period}`;
    const shown = [some("type", "size", "config"), sampling, some("sample_type", "read_format")];
    const rest = style.verbose ? `${showRest(value, style)}${value.size > LONGEST ? ", ..." : ""}` : "...";
    return `{${shown.join(", ")}, ${switches.show(value.flags, style)}, ${rest}}`;
  },
};

const openFlags = flags(bitByBit("PERF_FLAG_", "FD_NO_GROUP FD_OUTPUT PID_CGROUP FD_CLOEXEC"), "PERF_FLAG_???", {
  base: ulong,
});

export const perf_event_open = syscall(
  "desc",
  { attr: input(eventAttributes), pid, cpu: int, group_fd: fd, flags: openFlags },
  { returns: "fd" },
);
