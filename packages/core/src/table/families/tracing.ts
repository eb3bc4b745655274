// Watching programs: ptrace and performance counters.

import {
  address,
  address64,
  array,
  beside,
  type Change,
  commands,
  enumeration,
  flags,
  form,
  hex,
  i64,
  input,
  type Kind,
  output,
  pid,
  pointer,
  shownAs,
  signal,
  size,
  sized,
  struct,
  syscall,
  tuple,
  type Unread,
  u8,
  u64,
  uint,
  ulong,
  union,
  unused,
  type ValueOf,
} from "../dsl.js";
import { auditArchitecture, auditedCall } from "../structures/audited-call.js";
import { answered, exchange, showChange } from "../structures/exchange.js";
import { addressRange } from "../structures/iovec.js";
import { showReturned } from "../structures/numbered.js";
import { floatRegisters, generalRegisters, userOffset } from "../structures/registers.js";
import { siginfo } from "../structures/siginfo.js";
import { sigsetOfSize } from "../structures/sigset.js";
import { returnedSeccompFilter } from "../structures/socket-filter.js";
import { labelled, lookupIn, provided } from "../structures/variants.js";
import { perf_event_open } from "./perf.js";

const request = enumeration(
  `PTRACE_* -PTRACE_O_* -PTRACE_EVENT* -PTRACE_SYSCALL_INFO_* -PTRACE_PEEKSIGINFO_SHARED -PTRACE_PEEKUSR -PTRACE_POKEUSR
   PTRACE_PEEKUSER=3 PTRACE_POKEUSER=6`,
  "PTRACE_???",
  { base: ulong },
);
const options = flags("PTRACE_O_* -PTRACE_O_MASK", "PTRACE_O_???", { base: ulong });

const registerSet = enumeration(
  `NT_PRSTATUS=1 NT_FPREGSET=2 NT_PRXFPREG=0x46e62b7f NT_386_TLS=0x200 NT_386_IOPERM=0x201 NT_X86_XSTATE=0x202
   NT_X86_SHSTK=0x204 NT_ARM_VFP=0x400 NT_ARM_TLS=0x401 NT_ARM_HW_BREAK=0x402 NT_ARM_HW_WATCH=0x403
   NT_ARM_SYSTEM_CALL=0x404 NT_ARM_SVE=0x405 NT_ARM_PAC_MASK=0x406 NT_ARM_PACA_KEYS=0x407 NT_ARM_PACG_KEYS=0x408
   NT_ARM_TAGGED_ADDR_CTRL=0x409 NT_ARM_PAC_ENABLED_KEYS=0x40a NT_ARM_SSVE=0x40b NT_ARM_ZA=0x40c NT_ARM_ZT=0x40d
   NT_ARM_FPMR=0x40e NT_ARM_POE=0x40f NT_ARM_GCS=0x410`,
  "NT_???",
);
const MOST_REGISTER_BYTES = 528;
const setOf = lookupIn({
  1: labelled("regs", generalRegisters),
  2: labelled("fpregs", floatRegisters),
});
const unknownSet = struct({});
const registerSetContents = provided(
  union(
    { size: () => 0, extent: () => ({ count: "iov_len", max: MOST_REGISTER_BYTES }) },
    (scope) => setOf(scope.quantity("type")) ?? unknownSet,
  ),
  (copied, scope) => copied >= scope.model.word && setOf(scope.quantity("type")) !== undefined,
);
const filledRange = struct({
  contents: { ...pointer(registerSetContents), textName: "iov_base" },
  iov_base: beside(address),
  iov_len: size,
});
type RegisterRange = ValueOf<typeof addressRange> & Partial<ValueOf<typeof filledRange>>;
const emptyRange: Kind<RegisterRange> = addressRange;

/** The kernel writes how much of the buffer it used. */
function registerBuffer(
  request: Kind<RegisterRange>,
  reply: Kind<RegisterRange>,
): Kind<Change<RegisterRange> | Unread> {
  return exchange(request, reply, ({ before, after }, style) => {
    const contents = before.contents ?? after?.contents;
    const base = contents ? filledRange.fields.contents.show(contents, style) : before.iov_base;
    return `{iov_base=${base}, iov_len=${showChange(`${before.iov_len}`, after?.iov_len.toString())}}`;
  });
}

const filterMetadata = struct(
  { filter_off: u64, flags: flags("SECCOMP_FILTER_FLAG_*", "SECCOMP_FILTER_FLAG_???", { base: u64 }) },
  { c: "linux/ptrace.h struct seccomp_metadata" },
);
const rseqSettings = struct(
  { rseq_abi_pointer: address64, rseq_abi_size: uint, signature: hex(uint), flags: hex(uint), _pad: uint },
  { c: "linux/ptrace.h struct ptrace_rseq_configuration" },
);
const data = beside(address);

const peekRange = struct(
  { off: u64, flags: flags("PTRACE_PEEKSIGINFO_SHARED", "PTRACE_PEEKSIGINFO_???"), nr: uint },
  { c: "linux/ptrace.h struct ptrace_peeksiginfo_args" },
);
const SIGINFO_BYTES = 128;
const queuedSignals = array({ ...siginfo, size: () => SIGINFO_BYTES }, "result");

const stopFields = {
  op: enumeration("PTRACE_SYSCALL_INFO_*", "PTRACE_SYSCALL_INFO_???", { base: u8 }),
  arch: auditArchitecture,
  instruction_pointer: address64,
  stack_pointer: address64,
};
const returned = shownAs(i64, showReturned);
const callFields = { nr: auditedCall(u64), args: tuple(hex(u64), 6) };
const otherStop = struct(stopFields);
const stopOf = lookupIn({
  PTRACE_SYSCALL_INFO_ENTRY: struct({ ...stopFields, entry: struct(callFields) }),
  PTRACE_SYSCALL_INFO_EXIT: struct({ ...stopFields, exit: struct({ rval: returned, is_error: u8 }, { packed: true }) }),
  PTRACE_SYSCALL_INFO_SECCOMP: struct({
    ...stopFields,
    seccomp: struct({ ...callFields, ret_data: hex(uint) }, { packed: true }),
  }),
});
const STOP_BYTES = 88;
const syscallStop = union(
  { size: () => 0, extent: () => ({ count: "size", max: STOP_BYTES }) },
  (scope, offset) => stopOf(scope.u8(offset)) ?? otherStop,
);

const inMemory = { pid, addr: address };
const withoutAddress = { pid, _addr: unused };

const byRequest = commands(
  "request",
  {
    PTRACE_TRACEME: form({}),
    "PTRACE_ATTACH PTRACE_KILL PTRACE_INTERRUPT PTRACE_LISTEN": form({ pid }),
    [`PTRACE_CONT PTRACE_SYSCALL PTRACE_SINGLESTEP PTRACE_SINGLEBLOCK PTRACE_SYSEMU PTRACE_SYSEMU_SINGLESTEP
      PTRACE_DETACH`]: form({ ...inMemory, sig: signal }),
    "PTRACE_SEIZE PTRACE_SETOPTIONS PTRACE_OLDSETOPTIONS": form({ ...inMemory, flags: options }),
    "PTRACE_PEEKTEXT PTRACE_PEEKDATA": form({ ...inMemory, data: output(address) }),
    "PTRACE_POKETEXT PTRACE_POKEDATA": form({ ...inMemory, data: address }),
    PTRACE_PEEKUSER: form({ pid, offset: userOffset, data: output(address) }),
    PTRACE_POKEUSER: form({ pid, offset: userOffset, data: address }),
    PTRACE_GETEVENTMSG: form({ ...inMemory, data: output(ulong) }),
    PTRACE_GETREGS: form({ ...withoutAddress, regs: output(generalRegisters) }),
    PTRACE_SETREGS: form({ ...withoutAddress, regs: input(generalRegisters) }),
    PTRACE_GETFPREGS: form({ ...withoutAddress, fpregs: output(floatRegisters), data }),
    PTRACE_SETFPREGS: form({ ...withoutAddress, fpregs: input(floatRegisters), data }),
    PTRACE_GETREGSET: form({ pid, type: registerSet, iov: registerBuffer(emptyRange, filledRange) }),
    PTRACE_SETREGSET: form({ pid, type: registerSet, iov: registerBuffer(filledRange, emptyRange) }),
    PTRACE_GETSIGINFO: form({ ...inMemory, info: output(siginfo) }),
    PTRACE_SETSIGINFO: form({ ...inMemory, info: input(siginfo) }),
    PTRACE_PEEKSIGINFO: form({ pid, range: input(peekRange), infos: output(queuedSignals) }),
    PTRACE_GETSIGMASK: form({ pid, size, mask: output(sigsetOfSize("size")) }),
    PTRACE_SETSIGMASK: form({ pid, size, mask: input(sigsetOfSize("size")) }),
    PTRACE_GET_SYSCALL_INFO: form({ pid, size, stop: output(syscallStop) }),
    PTRACE_SET_SYSCALL_INFO: form({ pid, size, stop: input(syscallStop) }),
    PTRACE_SECCOMP_GET_FILTER: form({ pid, index: size, filter: output(returnedSeccompFilter), data }),
    PTRACE_SECCOMP_GET_METADATA: form({ pid, size, metadata: answered(filterMetadata, ["flags"]), data }),
    PTRACE_GET_RSEQ_CONFIGURATION: form({
      pid,
      size,
      addr: beside(address),
      rseq: output(sized(rseqSettings, "size", 8)),
      data,
    }),
  },
  form({ ...inMemory, data: address }),
);

export const rows = {
  ptrace: syscall("", { request }, { commands: byRequest }),
  perf_event_open,
};
