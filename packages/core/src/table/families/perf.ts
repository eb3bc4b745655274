// Performance counters. Of an event's description, the fields that every kernel has are decoded.
import {
  choice,
  enumeration,
  fd,
  flags,
  hex,
  hexText,
  input,
  int,
  pid,
  showFields,
  shownAs,
  struct,
  syscall,
  u64,
  uint,
  ulong,
} from "../dsl.js";
import { bitFields } from "../structures/bit-fields.js";
import { bitByBit, inSequence } from "../structures/numbered.js";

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

const eventFields = {
  type: enumeration(inSequence("PERF_TYPE_", "HARDWARE SOFTWARE TRACEPOINT HW_CACHE RAW BREAKPOINT"), "PERF_TYPE_???"),
  size: shownAs(uint, (bytes) =>
    SIZES.includes(bytes) ? `PERF_ATTR_SIZE_VER${SIZES.indexOf(bytes)}` : `${hexText(bytes)} /* PERF_ATTR_SIZE_??? */`,
  ),
  config: choice(
    "type",
    {
      PERF_TYPE_HARDWARE: enumeration(inSequence("PERF_COUNT_HW_", HARDWARE), "PERF_COUNT_HW_???", wideBase),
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
  bp_type: uint,
  config1: hex(u64),
};

const eventAttributes = struct(eventFields, {
  show(value, style) {
    const some = (...names: string[]): string => showFields(eventFields, value, names, style);
    const sampling = `${value.flags.freq ? "sample_freq" : "sample_period"}=${value.sample_period}`;
    const rest = style.verbose ? `, ${some("wakeup_events", "bp_type", "config1")}` : "";
    const shown = [some("type", "size", "config"), sampling, some("sample_type", "read_format")];
    return `{${shown.join(", ")}, ${switches.show(value.flags, style)}${rest}, ...}`;
  },
});

const openFlags = flags(bitByBit("PERF_FLAG_", "FD_NO_GROUP FD_OUTPUT PID_CGROUP FD_CLOEXEC"), "PERF_FLAG_???", {
  base: ulong,
});

export const perf_event_open = syscall(
  "desc",
  { attr: input(eventAttributes), pid, cpu: int, group_fd: fd, flags: openFlags },
  { returns: "fd" },
);
