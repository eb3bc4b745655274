// Sockets.
import {
  choice,
  enumeration,
  fd,
  flags,
  inout,
  input,
  int,
  isRead,
  lengthAt,
  output,
  size,
  syscall,
  tuple,
  uint,
} from "../dsl.js";
import { netlink, socketData } from "../netlink/socket-data.js";
import { ethernetProtocol } from "../structures/internet.js";
import { ADDRESS_FAMILIES, NETLINK_PROTOCOLS, SOCKET_TYPES, socketAddress } from "../structures/socket-address.js";
import { gettableOption, settableOption, socketLevel } from "../structures/socket-levels.js";
import { optionToGet, optionToSet } from "../structures/socket-options.js";
import { timespec } from "../structures/time.js";
import { messageFlags, receivedMessage, receivedMessages, sentMessage, sentMessages } from "./message-header.js";

const SOCKET_FLAGS = "SOCK_CLOEXEC=0x80000 SOCK_NONBLOCK=0x800";

const protocol = choice(
  "domain",
  {
    "AF_INET AF_INET6": enumeration("IPPROTO_* -IPPROTO_HOPOPTS -IPPROTO_MAX", "IPPROTO_???"),
    AF_NETLINK: enumeration(NETLINK_PROTOCOLS, "NETLINK_???"),
    AF_PACKET: ethernetProtocol(uint),
    AF_CAN: enumeration("CAN_RAW=1 CAN_BCM=2 CAN_TP16=3 CAN_TP20=4 CAN_MCNET=5 CAN_ISOTP=6 CAN_J1939=7", "CAN_???"),
    AF_SMC: enumeration("SMCPROTO_SMC=0 SMCPROTO_SMC6=1", "SMCPROTO_???"),
    AF_KCM: enumeration("KCMPROTO_CONNECTED=0", "KCMPROTO_???"),
    AF_NFC: enumeration("NFC_SOCKPROTO_RAW=0 NFC_SOCKPROTO_LLCP=1", "NFC_SOCKPROTO_???"),
    AF_RXRPC: enumeration(ADDRESS_FAMILIES, "AF_???"),
    AF_BLUETOOTH: enumeration(
      `BTPROTO_L2CAP=0 BTPROTO_HCI=1 BTPROTO_SCO=2 BTPROTO_RFCOMM=3 BTPROTO_BNEP=4 BTPROTO_CMTP=5 BTPROTO_HIDP=6
       BTPROTO_AVDTP=7 BTPROTO_ISO=8`,
      "BTPROTO_???",
    ),
  },
  enumeration("", undefined, { otherwise: "decimal" }),
);

const endpoint = {
  domain: enumeration(ADDRESS_FAMILIES, "AF_???"),
  type: flags(SOCKET_FLAGS, "SOCK_???", { remarksAfterFields: true, fields: [{ mask: 0xf, names: SOCKET_TYPES }] }),
  protocol,
};

const givenAddress = { addr: input(socketAddress("addrlen")), addrlen: int };
const foundAddress = { addr: output(socketAddress(lengthAt("addrlen"))), addrlen: inout(int) };
const acceptFlags = flags(SOCKET_FLAGS, "SOCK_???");
const option = { fd, level: socketLevel };

const recvmmsg = syscall(
  "network",
  {
    fd,
    msgvec: receivedMessages,
    vlen: uint,
    flags: messageFlags,
    timeout: inout(timespec, { show: ({ before }, style) => timespec.show(before, style) }),
  },
  {
    note: (_, { timeout }, style) =>
      isRead(timeout) && timeout.after ? `left ${timespec.show(timeout.after, style)}` : undefined,
  },
);

export const rows = {
  socket: syscall("network", endpoint, { returns: "fd" }),
  socketpair: syscall("network", { ...endpoint, sv: output(tuple(fd, 2)) }),
  bind: syscall("network", { fd, ...givenAddress }),
  connect: syscall("network", { fd, ...givenAddress }),
  listen: syscall("network", { fd, backlog: int }),
  accept: syscall("network", { fd, ...foundAddress }, { returns: "fd" }),
  accept4: syscall("network", { fd, ...foundAddress, flags: acceptFlags }, { returns: "fd" }),
  getsockname: syscall("network", { fd, ...foundAddress }),
  getpeername: syscall("network", { fd, ...foundAddress }),
  shutdown: syscall("network", { fd, how: enumeration("SHUT_*", "SHUT_???") }),
  sendto: syscall("network", {
    fd,
    buf: input(socketData("len")),
    netlink,
    len: size,
    flags: messageFlags,
    dest_addr: givenAddress.addr,
    addrlen: int,
  }),
  recvfrom: syscall("network", {
    fd,
    // With MSG_TRUNC the result can be more than the buffer holds.
    buf: output(socketData(["result", "len"])),
    netlink,
    len: size,
    flags: messageFlags,
    src_addr: foundAddress.addr,
    addrlen: foundAddress.addrlen,
  }),
  sendmsg: syscall("network", { fd, msg: sentMessage, flags: messageFlags }),
  recvmsg: syscall("network", { fd, msg: receivedMessage, flags: messageFlags }),
  sendmmsg: syscall("network", { fd, msgvec: sentMessages, vlen: uint, flags: messageFlags }),
  recvmmsg,
  recvmmsg_time64: recvmmsg,
  setsockopt: syscall("network", { ...option, optname: settableOption, optval: optionToSet, optlen: int }),
  getsockopt: syscall("network", { ...option, optname: gettableOption, optval: optionToGet, optlen: inout(int) }),
};
