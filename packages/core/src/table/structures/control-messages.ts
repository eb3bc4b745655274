// Ancillary data: what `msg_control` points to.

import {
  blob,
  count64,
  fd,
  hex,
  type Kind,
  List,
  type Scope,
  showList,
  size,
  ssize,
  struct,
  tuple,
  type Unread,
  u8,
  uint,
  union,
  type ValueOf,
} from "../dsl.js";
import { interfaceIndex, ipv4Address, ipv6Address, showWithIpv6 } from "./internet.js";
import { anySocketAddress } from "./socket-address.js";
import { controlType, socketLevel } from "./socket-levels.js";
import { credentials, integerValue, rawValue } from "./socket-options.js";
import { timespec64 } from "./time.js";
import { labelled, lookupIn, provided, remainingItems } from "./variants.js";

const descriptors = labelled("fds", remainingItems(fd));
const options = labelled("values", remainingItems(hex(u8)));
// The old layouts have a `long` of seconds even in a call whose own times have 64 bits.
const timeval = struct({ tv_sec: ssize, tv_usec: ssize });
const timespec = struct({ tv_sec: ssize, tv_nsec: ssize });
const timeval64 = struct({ tv_sec: count64, tv_usec: count64 });
const ipv4PacketInfo = struct(
  { ipi_ifindex: interfaceIndex, ipi_spec_dst: ipv4Address, ipi_addr: ipv4Address },
  { c: "linux/in.h struct in_pktinfo" },
);
const ipv6PacketFields = { ipi6_addr: ipv6Address, ipi6_ifindex: interfaceIndex };
const ipv6PacketInfo = struct(ipv6PacketFields, {
  c: "linux/ipv6.h struct in6_pktinfo",
  show: (value, style) => showWithIpv6(ipv6PacketFields, value, "ipi6_addr", style),
});
const extendedError = struct({
  ee_errno: uint,
  ee_origin: u8,
  ee_type: u8,
  ee_code: u8,
  ee_info: uint,
  ee_data: uint,
  offender: anySocketAddress,
});
const destination = labelled("address", anySocketAddress);
const SCM_PIDFD = 4;

const payloadsOfLevel = lookupIn({
  SOL_SOCKET: lookupIn({
    [`SCM_RIGHTS ${SCM_PIDFD}`]: descriptors,
    SCM_CREDENTIALS: credentials,
    SO_TIMESTAMP_OLD: timeval,
    SO_TIMESTAMP_NEW: timeval64,
    SO_TIMESTAMPNS_OLD: timespec,
    SO_TIMESTAMPNS_NEW: timespec64,
    SO_TIMESTAMPING_OLD: labelled("times", tuple(timespec, 3)),
    SO_TIMESTAMPING_NEW: labelled("times", tuple(timespec64, 3)),
    "SO_MARK SO_PRIORITY SO_RXQ_OVFL SCM_INQ": integerValue,
  }),
  SOL_IP: lookupIn({
    IP_PKTINFO: ipv4PacketInfo,
    "IP_TTL IP_CHECKSUM IP_RECVFRAGSIZE": integerValue,
    IP_TOS: labelled("value", hex(u8)),
    "IP_RECVOPTS IP_RETOPTS": options,
    IP_ORIGDSTADDR: destination,
    IP_RECVERR: extendedError,
  }),
  SOL_IPV6: lookupIn({
    IPV6_PKTINFO: ipv6PacketInfo,
    "IPV6_HOPLIMIT IPV6_TCLASS IPV6_RECVFRAGSIZE": integerValue,
    IPV6_ORIGDSTADDR: destination,
    IPV6_RECVERR: extendedError,
  }),
});

const payload = union({ size: () => 1 }, (scope, offset) => {
  const known = payloadsOfLevel(scope.quantity("cmsg_level"))?.(scope.quantity("cmsg_type"));
  return known && scope.end - offset >= known.size(scope.model) ? known : rawValue;
});

const header = struct(
  { cmsg_len: size, cmsg_level: socketLevel, cmsg_type: controlType },
  { c: "sys/socket.h struct cmsghdr" },
);
const controlMessage = struct({ ...header.fields, cmsg_data: payload });

type ControlMessages = List<ValueOf<typeof controlMessage>>;

/** The default of net.core.optmem_max was this until Linux 6.8, and programs use far less. */
const MOST_BYTES = 20480;

function readMessages(scope: Scope, start: number): ControlMessages {
  const { word } = scope.model;
  const headerSize = header.size(scope.model);
  const messages: ValueOf<typeof controlMessage>[] = [];
  let offset = start;
  while (offset + headerSize <= scope.end) {
    const length = Number(size.read(scope, offset));
    messages.push(controlMessage.read(scope.within([], offset, offset + Math.max(length, headerSize)), offset));
    if (length < headerSize) break;
    offset += Math.ceil(length / word) * word;
  }
  return new List(messages, scope.truncated || offset < scope.end);
}

/** A target of `length` bytes. */
export function controlMessages(length: string): Kind<ControlMessages | Unread> {
  const messages = blob({ count: length, max: MOST_BYTES, controlMessages: true }, readMessages, (list, style) =>
    showList(controlMessage, list, style),
  );
  const parse: Kind["parse"] = (term, parser) => parser.list(controlMessage, term);
  const write: Kind["write"] = (value, writer) =>
    writer.records(controlMessage, value, { length: "cmsg_len", align: writer.model.word, padded: false });
  return provided({ ...messages, parse, write }, (copied, { model }) => copied >= header.size(model));
}
