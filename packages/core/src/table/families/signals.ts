// Sending, handling, blocking and waiting for signals.

import { signalName } from "../../uapi/signals.js";
import {
  type Address,
  address,
  enumeration,
  fd,
  flags,
  ifFlag,
  input,
  type Kind,
  onStack,
  output,
  pid,
  showConstant,
  shownAs,
  signal,
  size,
  struct,
  syscall,
  ulong,
  unused,
} from "../dsl.js";
import { siginfo } from "../structures/siginfo.js";
import { oldSigset, sigset, sigsetOfSize } from "../structures/sigset.js";
import { timespec } from "../structures/time.js";

const handler: Kind<Address> = shownAs(address, (value, style) => {
  const isError = value.low === 0xffffffff && (value.high === 0 || value.high === 0xffffffff);
  const text = isError ? "SIG_ERR" : value.high === 0 ? ["SIG_DFL", "SIG_IGN"][value.low] : undefined;
  return text ? showConstant({ bits: value.value, text }, style) : `${value}`;
});

const actionFlags = flags(
  `SA_RESTORER SA_ONSTACK SA_RESTART SA_INTERRUPT=0x20000000 SA_NODEFER SA_RESETHAND SA_SIGINFO SA_NOCLDSTOP
   SA_NOCLDWAIT SA_UNSUPPORTED SA_EXPOSE_TAGBITS`,
  "SA_???",
  { base: ulong },
);
const restorer = ifFlag("sa_flags", "SA_RESTORER", address);

const action = struct(
  { sa_handler: handler, sa_flags: actionFlags, sa_restorer: restorer, sa_mask: sigset },
  { c: "asm/signal.h struct sigaction", word: 8, order: ["sa_handler", "sa_mask", "sa_flags", "sa_restorer"] },
);
const oldAction = struct({ sa_handler: handler, sa_mask: oldSigset, sa_flags: actionFlags, sa_restorer: restorer });

const stack = struct(
  { ss_sp: address, ss_flags: flags("SS_ONSTACK SS_DISABLE SS_AUTODISARM", "SS_???"), ss_size: size },
  { c: "asm/signal.h stack_t" },
);

const how = enumeration("SIG_BLOCK SIG_UNBLOCK SIG_SETMASK", "SIG_???");
const set = sigsetOfSize("sigsetsize");
const pidfdFlags = flags("PIDFD_SIGNAL_THREAD=1 PIDFD_SIGNAL_THREAD_GROUP=2 PIDFD_SIGNAL_PROCESS_GROUP=4");
const signalfd = { fd, mask: input(set), sigsetsize: size };
const signalfdFlags = flags("SFD_CLOEXEC=O_CLOEXEC SFD_NONBLOCK=O_NONBLOCK", "SFD_???");

const rt_sigtimedwait = syscall(
  "signal",
  { set: input(set), info: output(siginfo), timeout: input(timespec), sigsetsize: size },
  { note: (number) => (number ? signalName(number) : undefined) },
);

export const rows = {
  kill: syscall("signal process", { pid, sig: signal }),
  tkill: syscall("signal process", { tid: pid, sig: signal }),
  tgkill: syscall("signal process", { tgid: pid, tid: pid, sig: signal }),
  rt_sigqueueinfo: syscall("signal process", { tgid: pid, sig: signal, info: input(siginfo) }),
  rt_tgsigqueueinfo: syscall("signal process", { tgid: pid, tid: pid, sig: signal, info: input(siginfo) }),
  pidfd_send_signal: syscall("desc signal process", {
    pidfd: fd,
    sig: signal,
    info: input(siginfo),
    flags: pidfdFlags,
  }),
  rt_sigaction: syscall("signal", { signum: signal, act: input(action), oldact: output(action), sigsetsize: size }),
  rt_sigprocmask: syscall("signal", { how, set: input(set), oldset: output(set), sigsetsize: size }),
  rt_sigpending: syscall("signal", { set: output(set), sigsetsize: size }),
  rt_sigsuspend: syscall("signal", { mask: input(set), sigsetsize: size }),
  rt_sigtimedwait,
  rt_sigtimedwait_time64: rt_sigtimedwait,
  rt_sigreturn: syscall("signal", {
    frame: onStack((model) => model.layouts.savedMaskDistance, struct({ mask: sigset })),
  }),
  sigaltstack: syscall("signal", { ss: input(stack), old_ss: output(stack) }),
  pause: syscall("signal", {}),
  signalfd: syscall("desc signal", signalfd, { returns: "fd" }),
  signalfd4: syscall("desc signal", { ...signalfd, flags: signalfdFlags }, { returns: "fd" }),
  signal: syscall("signal", { signum: signal, handler }, { returns: "address" }),
  sigaction: syscall("signal", { signum: signal, act: input(oldAction), oldact: output(oldAction) }),
  sigprocmask: syscall("signal", { how, set: input(oldSigset), oldset: output(oldSigset) }),
  sigpending: syscall("signal", { set: output(oldSigset) }),
  sigsuspend: syscall("signal", { _first: unused, _second: unused, mask: oldSigset }),
  sgetmask: syscall("signal", {}, { returns: "hex" }),
  ssetmask: syscall("signal", { newmask: oldSigset }, { returns: "hex" }),
};
