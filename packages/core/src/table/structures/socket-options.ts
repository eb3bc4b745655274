// The values of socket options. Each is an object, whose properties depend on the option.
import {
  type Count,
  choice,
  type Decoded,
  enumeration,
  input,
  int,
  type Kind,
  lengthAt,
  type Merged,
  output,
  type Plain,
  pid,
  type Scope,
  struct,
  type Unread,
  u16,
  uid,
  uint,
  union,
  type ValueOf,
} from "../dsl.js";
import { hardwareAddress, interfaceIndex, ipv4Address, ipv6Address, showWithIpv6 } from "./internet.js";
import { errorNumber } from "./numbered.js";
import { embeddedAddress } from "./socket-address.js";
import { socketFilter } from "./socket-filter.js";
import { labelled, lookupIn, provided, remainingBytes, remainingItems } from "./variants.js";

export const credentials = struct({ pid, uid, gid: uid }, { c: "sys/socket.h struct ucred" });
export const integerValue = labelled("value", int);
export const rawValue = labelled("data", remainingBytes);

const linger = struct({ l_onoff: int, l_linger: int }, { c: "sys/socket.h struct linger" });
const pendingError = labelled("error", errorNumber);
const rehash = labelled("mode", enumeration("SOCK_TXREHASH_*", "SOCK_TXREHASH_???"));
const numbers = labelled("values", remainingItems(uint));

const ipv4Membership = struct(
  { imr_multiaddr: ipv4Address, imr_interface: ipv4Address },
  { c: "linux/in.h struct ip_mreq" },
);
const ipv6MembershipFields = { ipv6mr_multiaddr: ipv6Address, ipv6mr_interface: interfaceIndex };
const ipv6Membership = struct(ipv6MembershipFields, {
  c: "netinet/in.h struct ipv6_mreq",
  show: (value, style) => showWithIpv6(ipv6MembershipFields, value, "ipv6mr_multiaddr", style),
});
const groupMembership = struct(
  { gr_interface: interfaceIndex, gr_group: embeddedAddress(128) },
  { c: "linux/in.h struct group_req" },
);
const packetMembership = struct(
  {
    mr_ifindex: interfaceIndex,
    mr_type: enumeration("PACKET_MR_*", "PACKET_MR_???", { base: u16 }),
    mr_alen: u16,
    mr_address: hardwareAddress(8, (scope) => scope.quantity("mr_alen")),
  },
  { c: "linux/if_packet.h struct packet_mreq" },
);
const packetRing = struct(
  { tp_block_size: uint, tp_block_nr: uint, tp_frame_size: uint, tp_frame_nr: uint },
  { c: "linux/if_packet.h struct tpacket_req" },
);
const packetStatistics = struct({ tp_packets: uint, tp_drops: uint }, { c: "linux/if_packet.h struct tpacket_stats" });

/** The kernel reads an `int` for these, however long the value is said to be. */
const INTEGER_OPTIONS = `SO_DEBUG SO_REUSEADDR SO_DONTROUTE SO_BROADCAST SO_SNDBUF SO_RCVBUF SO_KEEPALIVE
  SO_OOBINLINE SO_NO_CHECK SO_PRIORITY SO_REUSEPORT SO_PASSCRED SO_RCVLOWAT SO_SNDLOWAT SO_SNDBUFFORCE SO_RCVBUFFORCE
  SO_PASSSEC SO_MARK`;
const FILTER_OPTIONS = "SO_ATTACH_FILTER SO_ATTACH_REUSEPORT_CBPF";
const MEMBERSHIP_OPTIONS = "MCAST_JOIN_GROUP MCAST_LEAVE_GROUP";

const socketValues = lookupIn({
  [INTEGER_OPTIONS]: integerValue,
  SO_LINGER: linger,
  SO_PEERCRED: credentials,
  SO_ERROR: pendingError,
  SO_TXREHASH: rehash,
  SO_PEERGROUPS: numbers,
  SO_BINDTODEVICE: rawValue,
});
const ipValues = lookupIn({
  "IP_ADD_MEMBERSHIP IP_DROP_MEMBERSHIP": ipv4Membership,
  [MEMBERSHIP_OPTIONS]: groupMembership,
});
const ipv6Values = lookupIn({
  "IPV6_ADD_MEMBERSHIP IPV6_DROP_MEMBERSHIP IPV6_JOIN_ANYCAST IPV6_LEAVE_ANYCAST": ipv6Membership,
  [MEMBERSHIP_OPTIONS]: groupMembership,
});
const packetValues = lookupIn({
  "PACKET_ADD_MEMBERSHIP PACKET_DROP_MEMBERSHIP": packetMembership,
  "PACKET_RX_RING PACKET_TX_RING": packetRing,
  PACKET_STATISTICS: packetStatistics,
});

const netlinkValues = lookupIn({ NETLINK_LIST_MEMBERSHIPS: numbers });

const valuesOfLevel = lookupIn({
  SOL_SOCKET: socketValues,
  SOL_IP: ipValues,
  SOL_IPV6: ipv6Values,
  SOL_TCP: lookupIn({ "TCP_CONGESTION TCP_ULP": rawValue }),
  SOL_PACKET: packetValues,
  SOL_NETLINK: (option: number) => netlinkValues(option) ?? integerValue,
});

const MOST_BYTES = 4096;

const anyValue = union({ size: () => 0 }, (scope, offset) => {
  const length = scope.end - offset;
  const known = valuesOfLevel(scope.quantity("level"))?.(scope.quantity("optname"));
  if (known) return length >= known.size(scope.model) ? known : rawValue;
  return length === 4 ? integerValue : rawValue;
});

function optionValue(count: Count): Kind<ValueOf<typeof anyValue> | Unread> {
  // Whatever a length that is not believable covers is not part of the value.
  const isMeaningful = (length: number, scope: Scope): boolean => length > 0 && scope.quantity("optlen") >> 31 === 0;
  return provided(
    { ...anyValue, extent: () => ({ count, max: MOST_BYTES }) },
    typeof count === "string" ? isMeaningful : Boolean,
  );
}

type OptionValue = Merged<Plain<ValueOf<typeof anyValue>> | Plain<ValueOf<typeof socketFilter>>>;

const givenValue = input(optionValue("optlen"));

export const optionToSet = choice(
  "level",
  { SOL_SOCKET: choice("optname", { [FILTER_OPTIONS]: input(socketFilter) }, givenValue) },
  givenValue,
) as Kind<Decoded<OptionValue | null>>;

export const optionToGet = output(optionValue(lengthAt("optlen")));
