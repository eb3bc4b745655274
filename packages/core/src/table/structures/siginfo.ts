import { errnoName, errnoNumber } from "../../uapi/errors.js";
import { signalName } from "../../uapi/signals.js";
import {
  address,
  byWord,
  converted,
  enumeration,
  type Fields,
  hex,
  int,
  type Kind,
  type Model,
  type Named,
  padding,
  pid,
  type Scope,
  type Struct,
  showConstant,
  showFields,
  shownAs,
  showSignal,
  signal,
  ssize,
  struct,
  u16,
  uid,
  uint,
  union,
  unused,
  type ValuesOf,
} from "../dsl.js";
import { auditArchitecture } from "./audited-call.js";
import { errnoValue } from "./numbered.js";
import { clockTicks } from "./time.js";

const GENERAL_CODES = "SI_* -SI_MAX_SIZE";
const codes = (words: string): Kind<Named> => enumeration(`${GENERAL_CODES} ${words}`);
const generalCode = codes("");
const CODES: Readonly<Record<string, Kind<Named>>> = {
  SIGILL: codes("ILL_*"),
  SIGTRAP: codes("TRAP_* -TRAP_PERF_*"),
  SIGBUS: codes("BUS_*"),
  SIGFPE: codes("FPE_*"),
  SIGSEGV: codes("SEGV_*"),
  SIGCHLD: codes("CLD_*"),
  SIGIO: codes("POLL_*"),
  SIGSYS: codes("SYS_SECCOMP SYS_USER_DISPATCH"),
};

const ERRNO_OFFSET = 4;
const CODE_OFFSET = 8;

const code: Kind<Named> = {
  ...generalCode,
  write: (value, writer) =>
    writer.value(CODES[signalName(writer.scope.i32(writer.offset - CODE_OFFSET))] ?? generalCode, value),
  read: (scope, offset) => (CODES[signalName(scope.i32(offset - CODE_OFFSET))] ?? generalCode).read(scope, offset),
};

const errorIfAny: Kind<string | undefined> = converted(
  uint,
  (number) => (number === 0 ? undefined : errnoName(number)),
  (name = "", style) =>
    name.startsWith("ERRNO_")
      ? name.slice("ERRNO_".length)
      : showConstant({ bits: errnoNumber(name), text: name }, style, String),
  errnoValue,
);

const header = { si_signo: signal, si_errno: errorIfAny, si_code: code, _union: byWord(padding(4), padding(0)) };
const sender = { si_pid: pid, si_uid: uid };

/** `si_int` and `si_ptr` are the same bytes. */
const sharedInt: Kind<number> = {
  ...int,
  size: () => 0,
  align: (model: Model) => model.word,
  write: (value, writer) => writer.value(int, value),
};
const sigval = { si_int: sharedInt, si_ptr: address };

const killedBy: Kind<number> = shownAs(int, (number, style) => showSignal(signalName(number), style));

const syscallName: Kind<string> = {
  ...converted(int, String, (text) => (/^-?\d/.test(text) ? text : `__NR_${text}`)),
  parse: ({ text }) => /^__NR_(\w+)/.exec(text)?.[1],
  write: (value, writer) => writer.value(int, /^-?\d+$/.test(`${value}`) ? Number(value) : value),
  read(scope, offset) {
    return scope.model.layouts.syscallName(scope.u32(offset + 4), scope.i32(offset)) ?? `${scope.i32(offset)}`;
  },
};

function variant<F extends Fields>(fields: F): Struct<typeof header & F> {
  const order = ["si_signo", "si_code", "si_errno", ...Object.keys(fields)];
  return struct({ ...header, ...fields }, { order });
}

const times = { si_utime: clockTicks, si_stime: clockTicks };
const variants = {
  empty: struct({}),
  bare: variant({}),
  sent: variant(sender),
  queued: variant({ ...sender, ...sigval }),
  timer: variant({ si_timerid: hex(uint), si_overrun: int, ...sigval }),
  exited: variant({ ...sender, si_status: int, ...times }),
  signalled: variant({ ...sender, si_status: killedBy, ...times }),
  fault: variant({ si_addr: address }),
  memoryError: variant({ si_addr: address, si_addr_lsb: hex(u16) }),
  bounds: variant({ si_addr: address, _lsb: unused, si_lower: address, si_upper: address }),
  key: variant({ si_addr: address, _lsb: unused, si_pkey: uint }),
  poll: variant({ si_band: ssize, si_fd: int }),
  system: variant({
    si_call_addr: address,
    si_syscall: syscallName,
    si_arch: auditArchitecture,
  }),
};

type Variant = (typeof variants)[keyof typeof variants];

const BY_CODE: Readonly<Record<string, Variant>> = {
  SI_USER: variants.sent,
  SI_TKILL: variants.sent,
  SI_TIMER: variants.timer,
  SI_SIGIO: variants.poll,
  CLD_EXITED: variants.exited,
  BUS_MCEERR_AR: variants.memoryError,
  BUS_MCEERR_AO: variants.memoryError,
  SEGV_BNDERR: variants.bounds,
  SEGV_PKUERR: variants.key,
};

const BY_SIGNAL: Readonly<Record<string, Variant>> = {
  SIGCHLD: variants.signalled,
  SIGILL: variants.fault,
  SIGFPE: variants.fault,
  SIGSEGV: variants.fault,
  SIGBUS: variants.fault,
  SIGTRAP: variants.fault,
  SIGSYS: variants.system,
};

function variantAt(scope: Scope, offset: number): Variant {
  const number = scope.i32(offset);
  if (number === 0 && scope.i32(offset + ERRNO_OFFSET) === 0) return variants.empty;
  const codeName = code.read(scope, offset + CODE_OFFSET).name;
  const known = codeName.startsWith("POLL_") ? variants.poll : BY_CODE[codeName];
  const fromKernel = scope.i32(offset + CODE_OFFSET) > 0;
  const specific = known ?? (fromKernel ? BY_SIGNAL[signalName(number)] : undefined);
  if (specific) return specific;
  const rest = variants.queued.read(scope, offset);
  if (!rest.si_ptr?.isNull) return variants.queued;
  return fromKernel && !rest.si_pid && !rest.si_uid ? variants.bare : variants.sent;
}

/** Only the first 48 of its 128 bytes ever have a meaning. */
export const siginfo = union({ size: () => 48, room: 128, align: (model) => model.word }, variantAt);

const sigeventHeader = {
  sigev_value: struct({ sival_int: sigval.si_int, sival_ptr: address }),
  sigev_signo: signal,
  sigev_notify: enumeration("SIGEV_* -SIGEV_MAX_SIZE", "SIGEV_???"),
};

/** A value of zero is left out of the text. */
function sigeventWith<F extends Fields>(more: F): Kind<ValuesOf<typeof sigeventHeader> & ValuesOf<F>> {
  const fields = { ...sigeventHeader, ...more };
  return shownAs(struct(fields) as Kind as Kind<ValuesOf<typeof sigeventHeader> & ValuesOf<F>>, (value, style) => {
    const shown = Object.keys(fields).slice(value.sigev_value.sival_ptr.isNull ? 1 : 0);
    return `{${showFields(fields, value, shown, style)}}`;
  });
}

const sigevents = {
  plain: sigeventWith({}),
  toThread: sigeventWith({ sigev_notify_thread_id: pid }),
  newThread: sigeventWith({ sigev_notify_function: address, sigev_notify_attributes: address }),
};

export const sigevent = union(sigevents.newThread, (scope, offset) => {
  const how = sigevents.plain.read(scope, offset).sigev_notify?.name;
  if (how === "SIGEV_THREAD_ID") return sigevents.toThread;
  return how === "SIGEV_THREAD" ? sigevents.newThread : sigevents.plain;
});
