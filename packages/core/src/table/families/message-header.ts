// `msghdr` and `mmsghdr`, as they are sent and as they are received.
import {
  address,
  array,
  type Count,
  converted,
  type FlagSet,
  flags,
  input,
  int,
  type Kind,
  List,
  located,
  type Model,
  pointer,
  type Style,
  showFields,
  showList,
  size,
  skipped,
  struct,
  Unread,
  uint,
  unused,
  type ValueOf,
  type ValuesOf,
} from "../dsl.js";
import { netlink, socketData } from "../netlink/socket-data.js";
import { controlMessages } from "../structures/control-messages.js";
import { exchange, showChange } from "../structures/exchange.js";
import { UIO_MAXIOV } from "../structures/iovec.js";
import { socketAddress } from "../structures/socket-address.js";

export const messageFlags: Kind<FlagSet> = flags(
  `MSG_* -MSG_CMSG_CLOEXEC MSG_WAITFORONE=0x10000 MSG_SENDPAGE_NOTLAST=0x20000 MSG_BATCH=0x40000
   MSG_NO_SHARED_FRAGS=0x80000 MSG_SOCK_DEVMEM=0x2000000 MSG_ZEROCOPY=0x4000000 MSG_FASTOPEN=0x20000000 MSG_CMSG_CLOEXEC
   MSG_CMSG_COMPAT=0x80000000`,
  "MSG_???",
);

const iovec = struct({ iov_base: pointer(socketData("iov_len")), netlink, iov_len: size });

/** The buffers that the kernel fills hold `filled` bytes between them. */
function iovecs(count: Count, filled?: string): Kind<List<ValueOf<typeof iovec>>> {
  return array(iovec, count, { max: UIO_MAXIOV, budget: filled });
}

const sentFields = {
  msg_name: pointer(socketAddress("msg_namelen")),
  msg_namelen: int,
  msg_iov: pointer(iovecs("msg_iovlen")),
  msg_iovlen: size,
  msg_control: pointer(controlMessages("msg_controllen")),
  msg_controllen: size,
  msg_flags: messageFlags,
};
const C_TYPE = { c: "sys/socket.h struct msghdr" };

type Header = ValuesOf<typeof sentFields>;

/** `room` is what `msg_namelen` was at entry. */
function showHeader(header: Header, style: Style, room = header.msg_namelen): string {
  const rest = ["msg_iov", "msg_iovlen", header.msg_controllen ? "msg_control" : "", "msg_controllen", "msg_flags"];
  const name = showFields(sentFields, header, ["msg_name"], style);
  return `{${name}, msg_namelen=${showChange(room, header.msg_namelen)}, ${showFields(sentFields, header, rest, style)}}`;
}

const sent = struct(sentFields, { ...C_TYPE, show: showHeader });

/** Before the call, only the sizes of the buffers mean anything. */
const offered = struct({
  msg_name: address,
  msg_namelen: int,
  _iov: unused,
  msg_iovlen: size,
  _control: unused,
  // Text has only what it was afterwards.
  msg_controllen: { ...size, parse: () => undefined } as typeof size,
  _flags: uint,
});

export const sentMessage = input(sent);

const nameRoom = ({ word }: Model): Count => ["msg_namelen", { of: "*msg", offset: word }];
const received = struct({
  ...sentFields,
  msg_name: pointer(socketAddress(nameRoom)),
  msg_iov: pointer(iovecs("msg_iovlen", "result")),
});

export const receivedMessage = exchange(offered, received, ({ before, after }, style) =>
  after ? showHeader(after, style.atExit, before.msg_namelen) : `{msg_namelen=${before.msg_namelen}}`,
);

function batchOf<Value>(element: Kind<Value>, count: Count): Kind<List<Value>> {
  return array(element, count, { max: UIO_MAXIOV });
}

const sentEntry = struct({ msg_hdr: sent, msg_len: uint }, { c: "sys/socket.h struct mmsghdr" });
const sentLength = struct({ _header: skipped(sent), msg_len: uint });

export interface SentEntry {
  msg_hdr: Header;
  /** Only a message that was sent has one. */
  msg_len?: number;
}

export const sentMessages: Kind<List<SentEntry> | Unread> = converted(
  exchange(batchOf(sentEntry, "vlen"), batchOf(sentLength, "result"), String),
  (batch) => {
    if (batch instanceof Unread) return batch;
    const entries = batch.before.items.map(({ msg_hdr }, index) => ({ msg_hdr, ...batch.after?.items[index] }));
    return new List<SentEntry>(entries, batch.before.truncated);
  },
  (list, style) =>
    list instanceof Unread ? `${list}` : showList<SentEntry>(sentEntry as Kind<SentEntry>, list, style),
);

const receivedEntry = struct({
  msg_hdr: struct({ ...sentFields, msg_iov: pointer(iovecs("msg_iovlen", "msg_len")) }),
  msg_len: uint,
});
const offeredEntry = struct({ msg_hdr: offered, _length: uint });

const receivedBatch = located(exchange(batchOf(offeredEntry, "vlen"), batchOf(receivedEntry, "result"), String));

export const receivedMessages = converted(
  receivedBatch,
  (batch) => {
    if (batch.value instanceof Unread) return batch;
    // The plan cannot pair the entries of two copies, so a name that did not fit was copied past its buffer's end.
    for (const [index, { msg_hdr }] of batch.value.after?.items.entries() ?? []) {
      const room = batch.value.before.items[index]?.msg_hdr;
      if (room && room.msg_namelen < msg_hdr.msg_namelen)
        msg_hdr.msg_name = new Unread(room.msg_name.low, room.msg_name.high);
    }
    return batch;
  },
  ({ address: origin, value }, style) => {
    if (value instanceof Unread || !value.after) return `${origin}`;
    const entries = value.after.items.map(({ msg_hdr, msg_len }, index) => {
      const room = value.before.items[index]?.msg_hdr.msg_namelen;
      return `{msg_hdr=${showHeader(msg_hdr, style.atExit, room)}, msg_len=${msg_len}}`;
    });
    return showList({ show: String }, new List(entries, value.after.truncated), style);
  },
);
