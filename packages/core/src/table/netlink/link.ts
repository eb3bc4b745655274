// Messages about network interfaces.
import {
  constant,
  enumeration,
  flags,
  hex,
  int,
  type Kind,
  pid,
  type Scope,
  size64,
  struct,
  u8,
  u16,
  u64,
  uint,
} from "../dsl.js";
import { hardwareType, interfaceIndex } from "../structures/internet.js";
import { bitByBit, inSequence } from "../structures/numbered.js";
import { attributes, attributesOf, attributeType, each } from "./attributes.js";
import { body } from "./body.js";
import { bridgePort, linkInfo } from "./link-kinds.js";
import { familySettings } from "./link-settings.js";
import { family, linkAddress, string } from "./payloads.js";
import { hexBytes } from "./records.js";

const COUNTERS = `rx_packets tx_packets rx_bytes tx_bytes rx_errors tx_errors rx_dropped tx_dropped multicast collisions
  rx_length_errors rx_over_errors rx_crc_errors rx_frame_errors rx_fifo_errors rx_missed_errors tx_aborted_errors
  tx_carrier_errors tx_fifo_errors tx_heartbeat_errors tx_window_errors rx_compressed tx_compressed`.split(/\s+/);

/** An older kernel lacks the counters in `later`. */
function statistics(counter: Kind, ...later: string[]): Kind {
  const whole = struct(Object.fromEntries([...COUNTERS, ...later].map((name) => [name, counter])));
  return { ...whole, size: (model) => COUNTERS.length * counter.size(model) };
}

const xdp = attributes("IFLA_XDP_", {
  UNSPEC: hexBytes,
  FD: int,
  ATTACHED: enumeration(inSequence("XDP_ATTACHED_", "NONE DRV SKB HW MULTI"), "XDP_ATTACHED_???", { base: u8 }),
  FLAGS: flags(bitByBit("XDP_FLAGS_", "UPDATE_IF_NOEXIST SKB_MODE DRV_MODE HW_MODE REPLACE"), "XDP_FLAGS_???"),
  ...each("PROG_ID DRV_PROG_ID SKB_PROG_ID HW_PROG_ID", uint),
  EXPECTED_FD: int,
});

const isBridge = (scope: Scope): boolean => scope.quantity("family") === Number(constant("AF_BRIDGE"));

const linkAttributes = attributes("IFLA_", {
  UNSPEC: hexBytes,
  ...each("ADDRESS BROADCAST", linkAddress),
  IFNAME: string,
  ...each("MTU LINK", uint),
  QDISC: string,
  STATS: statistics(uint, "rx_nohandler"),
  ...each("COST PRIORITY", hexBytes),
  MASTER: uint,
  WIRELESS: hexBytes,
  PROTINFO: (scope) => (isBridge(scope) ? bridgePort : undefined),
  TXQLEN: uint,
  MAP: struct(
    { mem_start: hex(u64), mem_end: hex(u64), base_addr: hex(u64), irq: u16, dma: u8, port: u8 },
    { packed: true },
  ),
  WEIGHT: uint,
  ...each("OPERSTATE LINKMODE", u8),
  LINKINFO: linkInfo,
  NET_NS_PID: pid,
  IFALIAS: string,
  NUM_VF: uint,
  VFINFO_LIST: hexBytes,
  STATS64: statistics(size64, "rx_nohandler", "rx_otherhost_dropped"),
  ...each("VF_PORTS PORT_SELF", hexBytes),
  AF_SPEC: (scope) => (isBridge(scope) ? undefined : familySettings),
  GROUP: uint,
  NET_NS_FD: int,
  EXT_MASK: flags(
    bitByBit("RTEXT_FILTER_", "VF BRVLAN BRVLAN_COMPRESSED SKIP_STATS MRP CFM_CONFIG CFM_STATUS MST"),
    "RTEXT_FILTER_???",
  ),
  ...each("PROMISCUITY NUM_TX_QUEUES NUM_RX_QUEUES", uint),
  CARRIER: u8,
  PHYS_PORT_ID: hexBytes,
  CARRIER_CHANGES: uint,
  PHYS_SWITCH_ID: hexBytes,
  LINK_NETNSID: int,
  PHYS_PORT_NAME: string,
  PROTO_DOWN: u8,
  ...each("GSO_MAX_SEGS GSO_MAX_SIZE", uint),
  PAD: hexBytes,
  XDP: xdp,
  EVENT: enumeration(
    inSequence("IFLA_EVENT_", "NONE REBOOT FEATURES BONDING_FAILOVER NOTIFY_PEERS IGMP_RESEND BONDING_OPTIONS"),
    "IFLA_EVENT_???",
  ),
  ...each("NEW_NETNSID IF_NETNSID", int),
  ...each("CARRIER_UP_COUNT CARRIER_DOWN_COUNT", uint),
  NEW_IFINDEX: interfaceIndex,
  ...each("MIN_MTU MAX_MTU", uint),
  PROP_LIST: attributesOf(attributeType("IFLA_ALT_IFNAME=53", "IFLA_???"), ({ name }) =>
    name === "IFLA_ALT_IFNAME" ? string : undefined,
  ),
  ALT_IFNAME: string,
  PERM_ADDRESS: linkAddress,
  PROTO_DOWN_REASON: attributes("IFLA_PROTO_DOWN_REASON_", { UNSPEC: hexBytes, MASK: hex(uint), VALUE: hex(uint) }),
  ...each("PARENT_DEV_NAME PARENT_DEV_BUS_NAME", string),
  ...each("GRO_MAX_SIZE TSO_MAX_SIZE TSO_MAX_SEGS ALLMULTI", uint),
  DEVLINK_PORT: hexBytes,
  ...each("GSO_IPV4_MAX_SIZE GRO_IPV4_MAX_SIZE", uint),
  DPLL_PIN: hexBytes,
  MAX_PACING_OFFLOAD_HORIZON: uint,
  NETNS_IMMUTABLE: u8,
  ...each("HEADROOM TAILROOM", u16),
});

export const link = body(
  "ifinfomsg",
  struct(
    {
      ifi_family: family,
      ifi_type: hardwareType,
      ifi_index: interfaceIndex,
      ifi_flags: flags("IFF_*", "IFF_???"),
      ifi_change: hex(uint),
    },
    { c: "linux/rtnetlink.h struct ifinfomsg" },
  ),
  linkAttributes,
);
