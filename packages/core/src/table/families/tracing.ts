// Watching programs: ptrace, performance counters and BPF.

import { errnoName } from "../../uapi/errors.js";
import {
  address,
  address64,
  array,
  buffer,
  commands,
  converted,
  enumeration,
  flags,
  form,
  hex,
  i64,
  inout,
  input,
  Named,
  output,
  pid,
  shownAs,
  signal,
  size,
  struct,
  syscall,
  tuple,
  u8,
  u64,
  uint,
  ulong,
  union,
  unused,
} from "../dsl.js";
import { showChange } from "../structures/exchange.js";
import { addressRange } from "../structures/iovec.js";
import { inSequence } from "../structures/numbered.js";
import { generalRegisters, userOffset } from "../structures/registers.js";
import { siginfo } from "../structures/siginfo.js";
import { sigsetOfSize } from "../structures/sigset.js";
import { lookupIn } from "../structures/variants.js";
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
   NT_X86_SHSTK=0x204`,
  "NT_???",
);
const registerBuffer = inout(addressRange, {
  show: ({ before, after }) =>
    `{iov_base=${before.iov_base}, iov_len=${showChange(`${before.iov_len}`, after?.iov_len.toString())}}`,
});

const peekRange = struct(
  { off: u64, flags: flags("PTRACE_PEEKSIGINFO_SHARED", "PTRACE_PEEKSIGINFO_???"), nr: uint },
  { c: "linux/ptrace.h struct ptrace_peeksiginfo_args" },
);
const SIGINFO_BYTES = 128;
const queuedSignals = array({ ...siginfo, size: () => SIGINFO_BYTES }, "result");

const stopFields = {
  op: enumeration("PTRACE_SYSCALL_INFO_*", "PTRACE_SYSCALL_INFO_???", { base: u8 }),
  arch: enumeration("AUDIT_ARCH_X86_64 AUDIT_ARCH_I386", "AUDIT_ARCH_???"),
  instruction_pointer: address64,
  stack_pointer: address64,
};
const callNumber = converted(
  u64,
  (number, scope) => {
    const call = scope.model.layouts.syscallName(scope.quantity("arch"), Number(number));
    return new Named(number, call ? `__NR_${call}` : `${number}`);
  },
  ({ text }) => text,
);
const returned = shownAs(i64, (value) => (value < 0n && value > -4096n ? `-${errnoName(-Number(value))}` : `${value}`));
const callFields = { nr: callNumber, args: tuple(hex(u64), 6) };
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
    "PTRACE_GETFPREGS PTRACE_SETFPREGS": form({ ...withoutAddress, data: address }),
    "PTRACE_GETREGSET PTRACE_SETREGSET": form({ pid, type: registerSet, iov: registerBuffer }),
    PTRACE_GETSIGINFO: form({ ...inMemory, info: output(siginfo) }),
    PTRACE_SETSIGINFO: form({ ...inMemory, info: input(siginfo) }),
    PTRACE_PEEKSIGINFO: form({ pid, range: input(peekRange), infos: output(queuedSignals) }),
    PTRACE_GETSIGMASK: form({ pid, size, mask: output(sigsetOfSize("size")) }),
    PTRACE_SETSIGMASK: form({ pid, size, mask: input(sigsetOfSize("size")) }),
    PTRACE_GET_SYSCALL_INFO: form({ pid, size, stop: output(syscallStop) }),
    PTRACE_SET_SYSCALL_INFO: form({ pid, size, stop: input(syscallStop) }),
    PTRACE_SECCOMP_GET_FILTER: form({ pid, index: size, data: address }),
    PTRACE_SECCOMP_GET_METADATA: form({ pid, size, data: address }),
  },
  form({ ...inMemory, data: address }),
);

const bpfCommand = enumeration(
  inSequence(
    "BPF_",
    `MAP_CREATE MAP_LOOKUP_ELEM MAP_UPDATE_ELEM MAP_DELETE_ELEM MAP_GET_NEXT_KEY PROG_LOAD OBJ_PIN OBJ_GET
     PROG_ATTACH PROG_DETACH PROG_TEST_RUN PROG_GET_NEXT_ID MAP_GET_NEXT_ID PROG_GET_FD_BY_ID MAP_GET_FD_BY_ID
     OBJ_GET_INFO_BY_FD PROG_QUERY RAW_TRACEPOINT_OPEN BTF_LOAD BTF_GET_FD_BY_ID TASK_FD_QUERY
     MAP_LOOKUP_AND_DELETE_ELEM MAP_FREEZE BTF_GET_NEXT_ID MAP_LOOKUP_BATCH MAP_LOOKUP_AND_DELETE_BATCH
     MAP_UPDATE_BATCH MAP_DELETE_BATCH LINK_CREATE LINK_UPDATE LINK_GET_FD_BY_ID LINK_GET_NEXT_ID ENABLE_STATS
     ITER_CREATE LINK_DETACH PROG_BIND_MAP TOKEN_CREATE PROG_STREAM_READ_BY_FD`,
  ),
  "BPF_???",
);
const BPF_OPENERS = `BPF_MAP_CREATE BPF_PROG_LOAD BPF_OBJ_GET BPF_PROG_GET_FD_BY_ID BPF_MAP_GET_FD_BY_ID
  BPF_RAW_TRACEPOINT_OPEN BPF_BTF_LOAD BPF_BTF_GET_FD_BY_ID BPF_LINK_CREATE BPF_LINK_GET_FD_BY_ID BPF_ENABLE_STATS
  BPF_ITER_CREATE BPF_TOKEN_CREATE`;

export const rows = {
  ptrace: syscall("", { request }, { commands: byRequest }),
  perf_event_open,
  bpf: syscall(
    "desc",
    { cmd: bpfCommand, attr: input(buffer("size", { hex: true })), size: uint },
    { commands: commands("cmd", { [BPF_OPENERS]: form({}, { returns: "fd" }) }, form({})) },
  ),
};
