import {
  address,
  cName,
  commands,
  enumeration,
  type Form,
  flags,
  form,
  hex,
  hexText,
  input,
  int,
  type Kind,
  type Named,
  output,
  pid,
  shownAs,
  signal,
  size,
  string,
  syscall,
  textOf,
  u64,
  ulong,
} from "../dsl.js";
import { capability } from "../structures/capabilities.js";
import { bitByBit, commented, inSequence } from "../structures/numbered.js";
import { seccompFilter } from "../structures/socket-filter.js";

const option = enumeration(
  `PR_GET_* PR_SET_* -PR_SET_MM_* -PR_SET_VMA_* PR_CAPBSET_* PR_TASK_* PR_MCE_KILL PR_MCE_KILL_GET PR_MPX_*
   PR_CAP_AMBIENT PR_SVE_SET_VL PR_SVE_GET_VL PR_SME_SET_VL PR_SME_GET_VL PR_PAC_RESET_KEYS PR_PAC_SET_ENABLED_KEYS
   PR_PAC_GET_ENABLED_KEYS PR_SCHED_CORE PR_RISCV_V_SET_CONTROL PR_RISCV_V_GET_CONTROL PR_RISCV_SET_ICACHE_FLUSH_CTX
   PR_PPC_GET_DEXCR PR_PPC_SET_DEXCR PR_LOCK_SHADOW_STACK_STATUS PR_TIMER_CREATE_RESTORE_IDS PR_FUTEX_HASH`,
  "PR_???",
);

// Many options fail unless the arguments that they do not use are zero, so those are shown.
const raw = hex(ulong);
const fromFourth = { arg4: raw, arg5: raw };
const fromThird = { arg3: raw, ...fromFourth };
const fromSecond = { arg2: raw, ...fromThird };

const whole = { base: ulong };
const dumpable = enumeration("SUID_DUMP_DISABLE=0 SUID_DUMP_USER=1 SUID_DUMP_ROOT=2", "SUID_DUMP_???", whole);
const secureBits = flags(
  bitByBit(
    "SECBIT_",
    `NOROOT NOROOT_LOCKED NO_SETUID_FIXUP NO_SETUID_FIXUP_LOCKED KEEP_CAPS KEEP_CAPS_LOCKED NO_CAP_AMBIENT_RAISE
     NO_CAP_AMBIENT_RAISE_LOCKED EXEC_RESTRICT_FILE EXEC_RESTRICT_FILE_LOCKED EXEC_DENY_INTERACTIVE
     EXEC_DENY_INTERACTIVE_LOCKED`,
  ),
  "SECBIT_???",
  whole,
);
const timestampCounter = enumeration("PR_TSC_*", "PR_TSC_???");
const killPolicy = enumeration("PR_MCE_KILL_LATE PR_MCE_KILL_EARLY PR_MCE_KILL_DEFAULT", "PR_MCE_KILL_???", whole);
const misfeature = enumeration("PR_SPEC_STORE_BYPASS PR_SPEC_INDIRECT_BRANCH PR_SPEC_L1D_FLUSH", "PR_SPEC_???", whole);
const speculation = flags(
  "PR_SPEC_NOT_AFFECTED PR_SPEC_PRCTL PR_SPEC_ENABLE PR_SPEC_DISABLE PR_SPEC_FORCE_DISABLE PR_SPEC_DISABLE_NOEXEC",
  "PR_SPEC_???",
  whole,
);
const writeExecute = flags("PR_MDWE_*", "PR_MDWE_???", whole);
const coreScope = commented(enumeration(inSequence("PIDTYPE_", "PID TGID PGID SID")), "PIDTYPE_???", hexText);
const tracer = shownAs(int, (id) => (id === -1 ? "PR_SET_PTRACER_ANY" : `${id}`));

/** An argument that stays a number in `args`, as it was released, and has names in the text. */
const spelled = (spell: (bits: bigint) => string): Kind<bigint> => shownAs(raw, spell);

const pointerKeys = (keys: string): ReturnType<typeof flags> => flags(bitByBit("PR_PAC_AP", keys), "PR_PAC_???", whole);
const [addressKeys, allKeys] = [pointerKeys("IAKEY IBKEY DAKEY DBKEY"), pointerKeys("IAKEY IBKEY DAKEY DBKEY GAKEY")];
const keySet = spelled((bits) => textOf(addressKeys, bits));

const TAG_CHECKS = ["NONE", "SYNC", "ASYNC", "MASK"];

function showTagControl(bits: bigint): string {
  const [tags, rest] = [(bits >> 3n) & 0xffffn, bits & ~0x7ffffn];
  const parts = [
    `${bits & 1n ? "" : "!"}PR_TAGGED_ADDR_ENABLE`,
    `PR_MTE_TCF_${TAG_CHECKS[Number((bits >> 1n) & 3n)]}`,
    tags && `${hexText(tags)}<<PR_MTE_TAG_SHIFT`,
    rest && hexText(rest),
  ];
  return parts.filter(Boolean).join("|");
}

/** The calls that set and get the length of SVE's or SME's vectors. */
function vectorForms(unit: string): [set: Form<{ arg2: bigint }>, get: Form<Record<never, never>>] {
  const options = flags(`PR_${unit}_SET_VL_ONEXEC=${2 ** 18} PR_${unit}_VL_INHERIT=${2 ** 17}`, undefined, whole);
  const show = (bits: bigint): string =>
    `${bits > 0xffffn ? `${textOf(options, bits & ~0xffffn)}|` : ""}${hexText(bits & 0xffffn)}`;
  const result = { returns: "hex", note: (bits: number) => (bits > 0xffff ? show(BigInt(bits)) : undefined) } as const;
  return [form({ arg2: spelled(show) }, result), form({}, result)];
}
const [[setSve, getSve], [setSme, getSme]] = [vectorForms("SVE"), vectorForms("SME")];

const TASK_COMM_LEN = 16;

function operation(words: string, unknown: string): { operation: Kind<Named> } {
  return { operation: enumeration(words, unknown, whole) };
}

const byOption = commands(
  "option",
  {
    PR_SET_NAME: form({ name: input(cName(TASK_COMM_LEN - 1)) }),
    PR_GET_NAME: form({ name: output(cName(TASK_COMM_LEN)) }),
    PR_SET_PDEATHSIG: form({ sig: signal }),
    PR_GET_PDEATHSIG: form({ sig: output(signal) }),
    PR_SET_DUMPABLE: form({ mode: dumpable }),
    PR_GET_DUMPABLE: form({}, { note: (state) => textOf(dumpable, state) }),
    [`PR_GET_KEEPCAPS PR_GET_SECCOMP PR_GET_TIMERSLACK PR_GET_TIMING PR_TASK_PERF_EVENTS_DISABLE
      PR_TASK_PERF_EVENTS_ENABLE PR_GET_FP_MODE`]: form({}),
    "PR_SET_KEEPCAPS PR_SET_TIMING PR_SET_TIMERSLACK PR_SET_CHILD_SUBREAPER PR_SET_FPEMU PR_SET_FPEXC PR_SET_ENDIAN":
      form({ value: size }),
    "PR_GET_CHILD_SUBREAPER PR_GET_FPEMU PR_GET_FPEXC PR_GET_ENDIAN PR_GET_UNALIGN": form({ value: output(int) }),
    "PR_SET_NO_NEW_PRIVS PR_SET_THP_DISABLE PR_SET_IO_FLUSHER PR_SET_MEMORY_MERGE": form({ value: size, ...fromThird }),
    PR_SET_UNALIGN: form({ flags: flags("PR_UNALIGN_*", "PR_UNALIGN_???") }),
    PR_SET_FP_MODE: form({ flags: flags("PR_FP_MODE_*", "PR_FP_MODE_???") }),
    PR_SVE_SET_VL: setSve,
    PR_SVE_GET_VL: getSve,
    PR_SME_SET_VL: setSme,
    PR_SME_GET_VL: getSme,
    PR_SET_TAGGED_ADDR_CTRL: form({ arg2: spelled(showTagControl), ...fromThird }),
    PR_GET_TAGGED_ADDR_CTRL: form(fromSecond, { returns: "hex", note: (bits) => showTagControl(BigInt(bits)) }),
    PR_PAC_RESET_KEYS: form({ arg2: spelled((bits) => textOf(allKeys, bits)), ...fromThird }),
    PR_PAC_SET_ENABLED_KEYS: form({ arg2: keySet, arg3: keySet, ...fromFourth }),
    PR_PAC_GET_ENABLED_KEYS: form(fromSecond, { returns: "hex", note: (bits) => textOf(addressKeys, bits) }),
    PR_SET_SECCOMP: form(
      { mode: enumeration("SECCOMP_MODE_*", "SECCOMP_MODE_???", whole) },
      {
        commands: commands(
          "mode",
          { SECCOMP_MODE_STRICT: form({}), SECCOMP_MODE_FILTER: form({ prog: input(seccompFilter) }) },
          form(fromThird),
        ),
      },
    ),
    "PR_CAPBSET_READ PR_CAPBSET_DROP": form({ cap: capability }),
    PR_CAP_AMBIENT: form(operation("PR_CAP_AMBIENT_*", "PR_CAP_AMBIENT_???"), {
      commands: commands(
        "operation",
        { "PR_CAP_AMBIENT_IS_SET PR_CAP_AMBIENT_RAISE PR_CAP_AMBIENT_LOWER": form({ cap: capability, ...fromFourth }) },
        form(fromThird),
      ),
    }),
    PR_SET_SECUREBITS: form({ flags: secureBits }),
    PR_GET_SECUREBITS: form({}, { returns: "hex", note: (bits) => (bits ? textOf(secureBits, bits) : undefined) }),
    PR_SET_TSC: form({ mode: timestampCounter }),
    PR_GET_TSC: form({ mode: output(timestampCounter) }),
    PR_MCE_KILL: form(operation("PR_MCE_KILL_CLEAR PR_MCE_KILL_SET", "PR_MCE_KILL_???"), {
      commands: commands(
        "operation",
        { PR_MCE_KILL_SET: form({ policy: killPolicy, ...fromFourth }) },
        form(fromThird),
      ),
    }),
    PR_MCE_KILL_GET: form(fromSecond, { note: (policy) => textOf(killPolicy, policy) }),
    PR_SET_MM: form({ ...operation("PR_SET_MM_*", "PR_SET_MM_???"), ...fromThird }),
    PR_SET_VMA: form(operation("PR_SET_VMA_*", "PR_SET_VMA_???"), {
      commands: commands(
        "operation",
        { PR_SET_VMA_ANON_NAME: form({ addr: address, size, name: string }) },
        form(fromThird),
      ),
    }),
    PR_SET_PTRACER: form({ pid: tracer }),
    PR_GET_TID_ADDRESS: form({ addr: output(address) }),
    PR_GET_SPECULATION_CTRL: form({ misfeature }, { returns: "hex", note: (bits) => textOf(speculation, bits) }),
    PR_SET_SPECULATION_CTRL: form({ misfeature, flags: speculation }),
    PR_SET_SYSCALL_USER_DISPATCH: form({
      ...operation("PR_SYS_DISPATCH_* -PR_SYS_DISPATCH_EXCLUSIVE_ON", "PR_SYS_DISPATCH_???"),
      offset: raw,
      length: raw,
      selector: address,
    }),
    PR_SCHED_CORE: form({
      ...operation("PR_SCHED_CORE_GET PR_SCHED_CORE_CREATE PR_SCHED_CORE_SHARE_*", "PR_SCHED_CORE_???"),
      pid,
      scope: coreScope,
      cookie: output(hex(u64)),
    }),
    PR_SET_MDWE: form({ flags: writeExecute, ...fromThird }),
    PR_GET_MDWE: form(fromSecond, { note: (bits) => (bits ? textOf(writeExecute, bits) : undefined) }),
    PR_GET_AUXV: form({ addr: address, size, ...fromFourth }),
    PR_TIMER_CREATE_RESTORE_IDS: form({
      ...operation("PR_TIMER_CREATE_RESTORE_IDS_*", "PR_TIMER_CREATE_RESTORE_IDS_???"),
      ...fromThird,
    }),
    PR_FUTEX_HASH: form({ ...operation("PR_FUTEX_HASH_*", "PR_FUTEX_HASH_???"), value: size, ...fromFourth }),
  },
  form(fromSecond),
);

export const prctl = syscall("creds", { option }, { commands: byOption });
