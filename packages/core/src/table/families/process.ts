// Making and waiting for processes and threads.
import {
  address,
  address64,
  array,
  choice,
  enumeration,
  type Form,
  fd,
  flags,
  form,
  hex,
  hexText,
  ifFlag,
  input,
  int,
  isRead,
  type Kind,
  located,
  output,
  pid,
  pointer,
  Rounded,
  type Style,
  showFields,
  shownAs,
  signal,
  size,
  size64,
  sized,
  struct,
  syscall,
  Unread,
  uint,
  type ValuesOf,
  wide,
} from "../dsl.js";
import { cloneFlags, cloneFlagsAndSignal, namespaceFlags } from "../structures/clone.js";
import { rusage } from "../structures/rusage.js";
import { siginfo } from "../structures/siginfo.js";
import { waitStatus } from "../structures/wait-status.js";

const cloneArguments = {
  flags: cloneFlagsAndSignal,
  stack: address,
  parent_tid: ifFlag("flags", "CLONE_PARENT_SETTID CLONE_PIDFD", output(pid)),
  child_tid: ifFlag("flags", "CLONE_CHILD_SETTID CLONE_CHILD_CLEARTID", address),
  tls: ifFlag("flags", "CLONE_SETTLS", address),
};

function showClone(texts: Partial<Record<keyof typeof cloneArguments, string>>): string {
  const parts = [
    `child_stack=${texts.stack}, flags=${texts.flags}`,
    texts.parent_tid && `parent_tid=${texts.parent_tid}`,
    texts.tls && `tls=${texts.tls}`,
    texts.child_tid && `child_tidptr=${texts.child_tid}`,
  ];
  return parts.filter(Boolean).join(", ");
}

const { child_tid, ...beforeChildTid } = cloneArguments;
/** For the ABIs that have the last two arguments the other way round. */
export const cloneWithTlsFirst: Form = form({ ...beforeChildTid, child_tid }, { show: showClone });

const CLONE_ARGS_SIZE_VER0 = 64;
const MAX_PID_NS_LEVEL = 32;

const cloneArgsFields = {
  flags: cloneFlags,
  pidfd: ifFlag("flags", "CLONE_PIDFD", wide(located(output(fd)))),
  child_tid: ifFlag("flags", "CLONE_CHILD_SETTID CLONE_CHILD_CLEARTID", address64),
  parent_tid: ifFlag("flags", "CLONE_PARENT_SETTID", wide(located(output(pid)))),
  exit_signal: wide(signal),
  stack: address64,
  stack_size: shownAs(size64, (bytes) => hexText(bytes instanceof Rounded ? bytes.exact : bytes)),
  tls: ifFlag("flags", "CLONE_SETTLS", address64),
  set_tid: wide(pointer(array(pid, "set_tid_size", { max: MAX_PID_NS_LEVEL }))),
  set_tid_size: size64,
  cgroup: wide(int),
};

/** The addresses that the kernel writes to are shown in their places, and what it wrote after `=>`. */
function showCloneArgs(args: ValuesOf<typeof cloneArgsFields>, style: Style): string {
  const { pidfd, parent_tid, set_tid_size, cgroup } = args;
  const given = Object.keys(cloneArgsFields).filter((field) => {
    if (field.startsWith("set_tid")) return Boolean(set_tid_size);
    return field !== "cgroup" || cgroup || args.flags.has("CLONE_INTO_CGROUP");
  });
  const addresses = { ...args, pidfd: pidfd?.address, parent_tid: parent_tid?.address };
  const before = showFields({ ...cloneArgsFields, pidfd: address, parent_tid: address }, addresses, given, style);
  const written = (["pidfd", "parent_tid"] as const).filter((field) => isRead(args[field]?.value));
  return `{${before}}${written.length ? ` => {${showFields(cloneArgsFields, args, written, style)}}` : ""}`;
}

const cloneArgs = struct(cloneArgsFields, { c: "linux/sched.h struct clone_args", show: showCloneArgs });

const waitOptions = flags("WNOHANG WEXITED WSTOPPED WCONTINUED WNOWAIT __WCLONE __WALL __WNOTHREAD", "W???");

/** Nothing is written when no child was ready. */
function ifChild<Value>(target: Kind<Value>): Kind<Value | Unread> {
  const kind = output(target);
  return {
    ...kind,
    read(scope, offset) {
      const { low, high } = scope.address(offset);
      return scope.call.result === 0 ? new Unread(low, high) : kind.read(scope, offset);
    },
  };
}

const waitArguments = { pid, wstatus: ifChild(waitStatus), options: waitOptions };
const idType = enumeration("P_ALL P_PID P_PGID P_PIDFD", "P_???");
const pidfdFlags = flags("PIDFD_NONBLOCK=O_NONBLOCK PIDFD_THREAD=O_EXCL", "PIDFD_???");

export const rows = {
  fork: syscall("process", {}),
  vfork: syscall("process", {}),
  clone: syscall("process", cloneArguments, { show: showClone }),
  clone3: syscall("process", { cl_args: input(sized(cloneArgs, "size", CLONE_ARGS_SIZE_VER0)), size }),
  wait4: syscall("process", { ...waitArguments, rusage: ifChild(rusage) }),
  waitpid: syscall("process", waitArguments),
  waitid: syscall("process", {
    idtype: idType,
    id: choice("idtype", { "P_PID P_PGID": pid }, int),
    infop: output(siginfo),
    options: waitOptions,
    rusage: output(rusage),
  }),
  unshare: syscall("", { flags: namespaceFlags }),
  setns: syscall("desc", { fd, nstype: flags("CLONE_NEW*", "CLONE_NEW???") }),
  pidfd_open: syscall("desc", { pid, flags: pidfdFlags }, { returns: "fd" }),
  pidfd_getfd: syscall("desc", { pidfd: fd, targetfd: int, flags: hex(uint) }, { returns: "fd" }),
};
