// Waiting for descriptors to become ready.
import {
  array,
  bitmap,
  type Change,
  choice,
  enumeration,
  fd,
  flags,
  inout,
  input,
  int,
  isRead,
  type Kind,
  List,
  output,
  pointer,
  type Style,
  showConstant,
  showFields,
  showList,
  shownAs,
  size,
  struct,
  syscall,
  type Unread,
  u16,
  u64,
  uint,
  type ValueOf,
  type ValuesOf,
} from "../dsl.js";
import { exchange } from "../structures/exchange.js";
import { sigsetOfSize } from "../structures/sigset.js";
import { timespec, timespec64, timeval } from "../structures/time.js";
import { ignoredPointer } from "../structures/variants.js";

const pollEvents = flags("POLL* -POLL_* POLL_BUSY_LOOP=0x8000", "POLL???", { base: u16 });
const pollfd = struct({ fd, events: pollEvents, revents: pollEvents }, { c: "asm/poll.h struct pollfd" });

type PollFd = ValueOf<typeof pollfd>;

const requested: Pick<Kind<PollFd>, "show"> = {
  show: (item, style) => `{${showFields(pollfd.fields, item, item.fd < 0 ? ["fd"] : ["fd", "events"], style)}}`,
};
const answered: Pick<Kind<PollFd>, "show"> = {
  show: (item, style) => `{fd=${item.fd}, revents=${showConstant(item.revents, style)}}`,
};

/** At exit the array limit does not apply, as the few that are ready can be anywhere. */
const MOST_POLLED = 16384;

const pollSet = {
  fds: exchange(
    array(pollfd, "nfds"),
    array(pollfd, "nfds", { limit: undefined, max: MOST_POLLED }),
    ({ before }, style) => showList(requested, before, style),
  ),
  nfds: uint,
};

/** A timeout that the kernel replaces with the time that was left, which goes in the remark on the result. */
function countdown<Value>(time: Kind<Value>): Kind<Change<Value> | Unread> {
  return inout(time, { show: ({ before }, style) => time.show(before, style) });
}

function timeLeft<Value>(time: Kind<Value>, timeout: Change<Value> | Unread, style: Style): string[] {
  return isRead(timeout) && timeout.after ? [`left ${time.show(timeout.after, style)}`] : [];
}

function readyDescriptors({ fds }: ValuesOf<typeof pollSet>, style: Style): string[] {
  if (!isRead(fds) || !fds.after) return [];
  const ready = fds.after.items.filter(({ revents }) => revents.bits !== 0n);
  return [showList(answered, new List(ready, fds.after.truncated), style)];
}

const mask = { sigmask: input(sigsetOfSize("sigsetsize")), sigsetsize: size };

const ppoll = syscall(
  "desc",
  { ...pollSet, timeout: countdown(timespec), ...mask },
  {
    note: (ready, args, style) =>
      ready === 0
        ? "Timeout"
        : [...readyDescriptors(args, style), ...timeLeft(timespec, args.timeout, style)].join(", "),
  },
);

export const descriptorBits = bitmap("nfds", fd);
const descriptorSet = inout(descriptorBits, { show: ({ before }, style) => descriptorBits.show(before, style) });
const sets = { nfds: int, readfds: descriptorSet, writefds: descriptorSet, exceptfds: descriptorSet };

type SelectArguments<Time> = ValuesOf<typeof sets> & { timeout: Change<Time> | Unread };

function selectNote<Time>(time: Kind<Time>): (ready: number, args: SelectArguments<Time>, style: Style) => string {
  return (ready, args, style) => {
    if (ready === 0) return "Timeout";
    const found = Object.entries({ in: args.readfds, out: args.writefds, except: args.exceptfds }).flatMap(
      ([label, set]) =>
        isRead(set) && set.after?.items.length
          ? [`${label} [${set.after.items.join(" ")}${set.after.truncated ? " ..." : ""}]`]
          : [],
    );
    return [...found, ...timeLeft(time, args.timeout, style)].join(", ");
  };
}

const select = syscall("desc", { ...sets, timeout: countdown(timeval) }, { note: selectNote(timeval) });
const maskArgument = struct({ sigmask: pointer(sigsetOfSize("sigsetsize")), sigsetsize: size });
const pselect6 = syscall(
  "desc",
  { ...sets, timeout: countdown(timespec), sigmask: input(maskArgument) },
  { note: selectNote(timespec) },
);

const epollEvent = struct(
  {
    events: flags("EPOLL* -EPOLL_*", "EPOLL???"),
    data: shownAs(u64, (bits) => `{u32=${bits & 0xffffffffn}, u64=${bits}}`),
  },
  { c: "linux/eventpoll.h struct epoll_event", packed: (model) => model.layouts.packsEpollEvent },
);
const epollOperation = enumeration("EPOLL_CTL_*", "EPOLL_CTL_???");
const interest = input(epollEvent);
const epollWait = { epfd: fd, events: output(array(epollEvent, "result")), maxevents: int };

export const rows = {
  poll: syscall(
    "desc",
    { ...pollSet, timeout: int },
    { note: (ready, args, style) => (ready === 0 ? "Timeout" : readyDescriptors(args, style)[0]) },
  ),
  ppoll,
  ppoll_time64: ppoll,
  select,
  _newselect: select,
  pselect6,
  pselect6_time64: pselect6,
  epoll_create: syscall("desc", { size: int }, { returns: "fd" }),
  epoll_create1: syscall("desc", { flags: flags("EPOLL_CLOEXEC", "EPOLL_???") }, { returns: "fd" }),
  epoll_ctl: syscall("desc", {
    epfd: fd,
    op: epollOperation,
    fd,
    event: choice("op", { EPOLL_CTL_DEL: ignoredPointer }, interest),
  }),
  epoll_wait: syscall("desc", { ...epollWait, timeout: int }),
  epoll_pwait: syscall("desc", { ...epollWait, timeout: int, ...mask }),
  epoll_pwait2: syscall("desc", { ...epollWait, timeout: input(timespec64), ...mask }),
};
