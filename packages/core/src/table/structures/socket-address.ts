import {
  type Count,
  type Extent,
  enumeration,
  flags,
  hexText,
  int,
  type Kind,
  List,
  type Model,
  type Named,
  padding,
  showList,
  shownAs,
  struct,
  Text,
  textUpToNul,
  type Unread,
  u8,
  u16,
  uint,
  union,
  type ValueOf,
} from "../dsl.js";
import {
  bigEndian32,
  ethernetProtocol,
  hardwareType,
  interfaceIndex,
  ipv4Address,
  ipv6Address,
  port,
  showWithIpv6,
} from "./internet.js";
import { lookupIn, provided, remainingBytes } from "./variants.js";

export const ADDRESS_FAMILIES = "AF_* -AF_MAX AF_IB=27 AF_MPLS=28";
export const SOCKET_TYPES = "SOCK_STREAM SOCK_DGRAM SOCK_RAW SOCK_RDM SOCK_SEQPACKET SOCK_DCCP=6 SOCK_PACKET=10";
export const NETLINK_PROTOCOLS = `NETLINK_ROUTE NETLINK_UNUSED NETLINK_USERSOCK NETLINK_FIREWALL NETLINK_SOCK_DIAG
  NETLINK_NFLOG NETLINK_XFRM NETLINK_SELINUX NETLINK_ISCSI NETLINK_AUDIT NETLINK_FIB_LOOKUP NETLINK_CONNECTOR
  NETLINK_NETFILTER NETLINK_IP6_FW NETLINK_DNRTMSG NETLINK_KOBJECT_UEVENT NETLINK_GENERIC NETLINK_SCSITRANSPORT
  NETLINK_ECRYPTFS NETLINK_RDMA NETLINK_CRYPTO NETLINK_SMC`;

/** `sizeof(struct sockaddr_storage)`. */
const LONGEST = 128;
const SUN_PATH_BYTES = 108;
const UNCUT = Number.POSITIVE_INFINITY;

const sa_family = enumeration(ADDRESS_FAMILIES, "AF_???", { base: u16 });

/** An abstract name keeps its leading NUL, as Node's own sockets have it. */
const unixPath: Kind<Text> = {
  size: () => 1,
  read(scope, offset) {
    const end = Math.min(scope.end, offset + SUN_PATH_BYTES);
    return scope.u8(offset) === 0 ? new Text(scope.bytes, offset, end, false) : textUpToNul(scope, offset, end);
  },
  write(value, writer) {
    const name = typeof value === "string" ? Buffer.from(value) : value;
    if (!(name instanceof Uint8Array) || name.length > SUN_PATH_BYTES)
      writer.refuse(value, `it is a path of up to ${SUN_PATH_BYTES} bytes`);
    else writer.rest(name, Boolean(name[0]) && name.length < SUN_PATH_BYTES);
  },
  show(value, style) {
    const { source, start, end } = value;
    return source[start] === 0
      ? `@${style.quote(new Text(source, start + 1, end, false), UNCUT)}`
      : style.quote(value, UNCUT);
  },
};

const unix = struct({ sa_family, sun_path: unixPath });
const inet = struct(
  { sa_family, sin_port: port, sin_addr: ipv4Address, _zero: padding(8) },
  { c: "netinet/in.h struct sockaddr_in" },
);

const inet6Fields = {
  sa_family,
  sin6_port: port,
  sin6_flowinfo: bigEndian32,
  sin6_addr: ipv6Address,
  sin6_scope_id: uint,
};
const inet6 = struct(inet6Fields, {
  c: "netinet/in.h struct sockaddr_in6",
  show: (value, style) => showWithIpv6(inet6Fields, value, "sin6_addr", style),
});
/** RFC 2133 had no scope. */
const SHORTEST_INET6 = 24;

const groups = shownAs(uint, (bits) => (bits ? `0x${bits.toString(16).padStart(6, "0")}` : "00000000"));
const netlink = struct(
  { sa_family, _pad: u16, nl_pid: int, nl_groups: groups },
  { c: "linux/netlink.h struct sockaddr_nl" },
);

const linkAddress: Kind<List<number> | undefined> = {
  size: () => 0,
  read(scope, offset) {
    const length = scope.quantity("sll_halen");
    const kept = [...scope.bytes.subarray(offset, Math.min(offset + length, scope.end))];
    return length === 0 ? undefined : new List(kept, kept.length < length);
  },
  write: (value, writer) => writer.within(Math.max(8, Array.isArray(value) ? value.length : 0)).list(u8, value),
  show: (list, style) => (list ? showList({ show: (byte) => (byte ? hexText(byte) : "00") }, list, style, UNCUT) : ""),
};

const packet = struct({
  sa_family,
  sll_protocol: ethernetProtocol(u16),
  sll_ifindex: interfaceIndex,
  sll_hatype: hardwareType,
  sll_pkttype: enumeration(
    `PACKET_HOST PACKET_BROADCAST PACKET_MULTICAST PACKET_OTHERHOST PACKET_OUTGOING PACKET_LOOPBACK PACKET_USER
     PACKET_KERNEL`,
    "PACKET_???",
    { base: u8 },
  ),
  sll_halen: u8,
  sll_addr: linkAddress,
});

const vsock = struct(
  {
    sa_family,
    _reserved: u16,
    svm_port: enumeration("VMADDR_PORT_ANY=0xffffffff"),
    svm_cid: enumeration("VMADDR_CID_ANY=0xffffffff VMADDR_CID_HYPERVISOR=0 VMADDR_CID_LOCAL=1 VMADDR_CID_HOST=2"),
    svm_flags: flags("VMADDR_FLAG_TO_HOST=1", "VMADDR_FLAG_???", { base: u8 }),
    _zero: padding(3),
  },
  { c: "linux/vm_sockets.h struct sockaddr_vm", order: ["sa_family", "svm_cid", "svm_port", "svm_flags"] },
);

const other = struct({
  sa_family,
  sa_data: { ...shownAs(remainingBytes, (bytes, style) => style.quote(bytes, UNCUT)), size: () => 1 },
});

const layoutOf = lookupIn({
  AF_UNIX: unix,
  AF_INET: inet,
  AF_INET6: inet6,
  AF_NETLINK: netlink,
  AF_PACKET: packet,
  AF_VSOCK: vsock,
});

type RareLayouts = ReturnType<typeof import("./rare-addresses.js").rareAddresses<Named>>;
let rareLayoutOf: RareLayouts | undefined;

function rareLayout(family: number, length: number): ReturnType<RareLayouts> {
  rareLayoutOf ??= (require("./rare-addresses.js") as typeof import("./rare-addresses.js")).rareAddresses(sa_family);
  return rareLayoutOf(family, length);
}

/** An address that takes all the bytes that are left. One that is too short for its family stays raw. */
export const anySocketAddress = union({ size: () => 2 }, (scope, offset) => {
  const family = scope.u16(offset);
  const layout = layoutOf(family) ?? rareLayout(family, scope.end - offset) ?? other;
  const shortest = layout === unix ? 2 : layout === inet6 ? SHORTEST_INET6 : layout.size(scope.model);
  return scope.end - offset >= shortest ? layout : other;
});

export type SocketAddress = ValueOf<typeof anySocketAddress>;

/** An address in a field of `length` bytes. */
export function embeddedAddress(length: number): Kind<SocketAddress> {
  return {
    ...anySocketAddress,
    size: () => length,
    read: (scope, offset) => anySocketAddress.read(scope.within([], offset, offset + length), offset),
    write: (value, writer) => writer.within(length).value(anySocketAddress, value),
  };
}

/** A target of `length` bytes. */
export function socketAddress(length: Count | ((model: Model) => Count)): Kind<SocketAddress | Unread> {
  const extent = (model: Model): Extent => ({
    count: typeof length === "function" ? length(model) : length,
    max: LONGEST,
    socketAddress: true,
  });
  return provided(
    { ...anySocketAddress, extent },
    (copied, scope) => copied === LONGEST || (copied >= 2 && !scope.truncated),
  );
}
