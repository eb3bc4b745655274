// The attributes that depend on a link's kind, such as a bridge's.
import {
  enumeration,
  hex,
  type Kind,
  type Rounded,
  shownAs,
  size64,
  struct,
  tuple,
  u8,
  u16,
  uid,
  uint,
} from "../dsl.js";
import { ethernetProtocol, hardwareAddress, interfaceIndex } from "../structures/internet.js";
import { shiftedBits } from "../structures/numbered.js";
import { clockTicks } from "../structures/time.js";
import { Attribute, type Attributes, attributes, each, type Payload } from "./attributes.js";
import { linkAddress, string } from "./payloads.js";
import { hexBytes } from "./records.js";

function ticks<Value extends number | Rounded>(kind: Kind<Value>): Kind<Value> {
  return shownAs(kind, clockTicks.show);
}

const bridgeId = struct(
  { prio: tuple(u8, 2), addr: hardwareAddress(6, () => 6) },
  { c: "linux/if_link.h struct ifla_bridge_id" },
);
const options = shiftedBits("BR_BOOLOPT_", "NO_LL_LEARN MCAST_VLAN_SNOOPING MST_ENABLE");

const bridge = attributes("IFLA_BR_", {
  UNSPEC: hexBytes,
  ...each("FORWARD_DELAY HELLO_TIME MAX_AGE AGEING_TIME", ticks(uint)),
  STP_STATE: uint,
  PRIORITY: u16,
  VLAN_FILTERING: u8,
  VLAN_PROTOCOL: ethernetProtocol(u16),
  GROUP_FWD_MASK: hex(u16),
  ...each("ROOT_ID BRIDGE_ID", bridgeId),
  ROOT_PORT: u16,
  ROOT_PATH_COST: uint,
  ...each("TOPOLOGY_CHANGE TOPOLOGY_CHANGE_DETECTED", u8),
  ...each("HELLO_TIMER TCN_TIMER TOPOLOGY_CHANGE_TIMER GC_TIMER", ticks(size64)),
  GROUP_ADDR: linkAddress,
  FDB_FLUSH: hexBytes,
  ...each("MCAST_ROUTER MCAST_SNOOPING MCAST_QUERY_USE_IFADDR MCAST_QUERIER", u8),
  ...each("MCAST_HASH_ELASTICITY MCAST_HASH_MAX MCAST_LAST_MEMBER_CNT MCAST_STARTUP_QUERY_CNT", uint),
  ...each(
    `MCAST_LAST_MEMBER_INTVL MCAST_MEMBERSHIP_INTVL MCAST_QUERIER_INTVL MCAST_QUERY_INTVL MCAST_QUERY_RESPONSE_INTVL
     MCAST_STARTUP_QUERY_INTVL`,
    ticks(size64),
  ),
  ...each("NF_CALL_IPTABLES NF_CALL_IP6TABLES NF_CALL_ARPTABLES", u8),
  VLAN_DEFAULT_PVID: u16,
  PAD: hexBytes,
  ...each("VLAN_STATS_ENABLED MCAST_STATS_ENABLED MCAST_IGMP_VERSION MCAST_MLD_VERSION VLAN_STATS_PER_PORT", u8),
  MULTI_BOOLOPT: struct({ optval: options, optmask: options }),
  MCAST_QUERIER_STATE: hexBytes,
  ...each("FDB_N_LEARNED FDB_MAX_LEARNED", uint),
});

export const bridgePort = attributes("IFLA_BRPORT_", {
  UNSPEC: hexBytes,
  STATE: u8,
  PRIORITY: u16,
  COST: uint,
  ...each("MODE GUARD PROTECT FAST_LEAVE LEARNING UNICAST_FLOOD PROXYARP LEARNING_SYNC PROXYARP_WIFI", u8),
  ...each("ROOT_ID BRIDGE_ID", bridgeId),
  ...each("DESIGNATED_PORT DESIGNATED_COST ID NO", u16),
  ...each("TOPOLOGY_CHANGE_ACK CONFIG_PENDING", u8),
  ...each("MESSAGE_AGE_TIMER FORWARD_DELAY_TIMER HOLD_TIMER", ticks(size64)),
  FLUSH: hexBytes,
  MULTICAST_ROUTER: u8,
  PAD: hexBytes,
  ...each("MCAST_FLOOD MCAST_TO_UCAST VLAN_TUNNEL BCAST_FLOOD", u8),
  GROUP_FWD_MASK: u16,
  ...each("NEIGH_SUPPRESS ISOLATED", u8),
  BACKUP_PORT: interfaceIndex,
  ...each("MRP_RING_OPEN MRP_IN_OPEN", u8),
  ...each("MCAST_EHT_HOSTS_LIMIT MCAST_EHT_HOSTS_CNT", uint),
  ...each("LOCKED MAB", u8),
  ...each("MCAST_N_GROUPS MCAST_MAX_GROUPS", uint),
  NEIGH_VLAN_SUPPRESS: u8,
  BACKUP_NHID: uint,
});

const tun = attributes("IFLA_TUN_", {
  UNSPEC: hexBytes,
  ...each("OWNER GROUP", uid),
  TYPE: enumeration("IFF_TUN=1 IFF_TAP=2", "IFF_???", { base: u8 }),
  ...each("PI VNET_HDR PERSIST MULTI_QUEUE", u8),
  ...each("NUM_QUEUES NUM_DISABLED_QUEUES", uint),
});

/** Picked by the text of an earlier attribute. */
function byKind(kindAttribute: string, tables: Readonly<Record<string, Attributes>>): Payload {
  const known = new Map(Object.entries(tables));
  return (_, earlier) => {
    const kind = earlier.findLast((item) => item instanceof Attribute && item.type.name === kindAttribute);
    return kind instanceof Attribute ? known.get(`${kind.payload?.value}`) : undefined;
  };
}

export const linkInfo = attributes("IFLA_INFO_", {
  UNSPEC: hexBytes,
  KIND: string,
  DATA: byKind("IFLA_INFO_KIND", { bridge, tun }),
  XSTATS: hexBytes,
  SLAVE_KIND: string,
  SLAVE_DATA: byKind("IFLA_INFO_SLAVE_KIND", { bridge: bridgePort }),
});
