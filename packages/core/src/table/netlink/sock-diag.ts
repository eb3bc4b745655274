// NETLINK_SOCK_DIAG, with which `ss` lists sockets. Requests and replies differ, and so does each address family.
import {
  choice,
  enumeration,
  flags,
  hex,
  hexText,
  type Kind,
  type Named,
  padding,
  Rounded,
  type Scope,
  showFields,
  shownAs,
  size64,
  struct,
  tuple,
  u8,
  u16,
  uid,
  uint,
} from "../dsl.js";
import { bitFields } from "../structures/bit-fields.js";
import { interfaceIndex, ipv4Address, ipv6Address, port } from "../structures/internet.js";
import { bitByBit, inSequence, shiftedBits } from "../structures/numbered.js";
import { deviceIn } from "../structures/open.js";
import { NETLINK_PROTOCOLS, SOCKET_TYPES } from "../structures/socket-address.js";
import { lookupIn, remainingItems } from "../structures/variants.js";
import { attributes, each } from "./attributes.js";
import { type Body, body } from "./body.js";
import { family, ipProtocol, memoryInfo, string } from "./payloads.js";
import { hexBytes } from "./records.js";

export const DIAG_TYPES = "TCPDIAG_GETSOCK=18 DCCPDIAG_GETSOCK=19 SOCK_DIAG_BY_FAMILY=20 SOCK_DESTROY=21";

const STATES = `ESTABLISHED SYN_SENT SYN_RECV FIN_WAIT1 FIN_WAIT2 TIME_WAIT CLOSE CLOSE_WAIT LAST_ACK LISTEN CLOSING
  NEW_SYN_RECV`;
const state = enumeration(inSequence("TCP_", STATES, 1), "TCP_???", { base: u8 });
const states = shiftedBits("TCP_", STATES, { first: 1 });
const socketType = enumeration(SOCKET_TYPES, "SOCK_???", { base: u8 });
const cookie = tuple(uint, 2);

const endpointHost = choice("family", { AF_INET6: ipv6Address }, ipv4Address);
const endpointFields = {
  idiag_sport: port,
  idiag_dport: port,
  idiag_src: endpointHost,
  idiag_dst: endpointHost,
  idiag_if: interfaceIndex,
  idiag_cookie: cookie,
};
const endpoints = struct(endpointFields, {
  c: "linux/inet_diag.h struct inet_diag_sockid",
  show(value, style) {
    const text = showFields(endpointFields, value, Object.keys(endpointFields), style);
    const isIpv6 = value.idiag_src.kind === ipv6Address;
    return `{${isIpv6 ? text.replace(/(idiag_(?:src|dst))=([^,]*)/g, "inet_pton(AF_INET6, $2, &$1)") : text}}`;
  },
});

const extensions = shiftedBits("INET_DIAG_", "MEMINFO INFO VEGASINFO CONG TOS TCLASS SKMEMINFO SHUTDOWN", {
  base: u8,
  first: 1,
  less: 1,
});
const requestAttributes = attributes("INET_DIAG_REQ_", {
  ...each("NONE BYTECODE SK_BPF_STORAGES", hexBytes),
  PROTOCOL: enumeration("IPPROTO_* -IPPROTO_HOPOPTS -IPPROTO_MAX", "IPPROTO_???"),
});

const inetRequest = body(
  "inet_diag_req_v2",
  struct(
    { sdiag_family: family, sdiag_protocol: ipProtocol, idiag_ext: extensions, idiag_states: states, id: endpoints },
    { c: "linux/inet_diag.h struct inet_diag_req_v2" },
  ),
  requestAttributes,
);
const firstInetRequest = body(
  "inet_diag_req",
  struct(
    {
      idiag_family: family,
      idiag_src_len: u8,
      idiag_dst_len: u8,
      idiag_ext: extensions,
      id: endpoints,
      idiag_states: states,
      idiag_dbs: uint,
    },
    { c: "linux/inet_diag.h struct inet_diag_req" },
  ),
  requestAttributes,
);

const counters = (names: string, kind: Kind = uint): Record<string, Kind> =>
  Object.fromEntries(names.split(" ").map((name) => [name, kind]));
const SWITCHES = `recverr is_icsk freebind hdrincl mc_loop transparent mc_all nodefrag bind_address_no_port
  recverr_rfc4884 defer_connect`.split(/\s+/);
const switches = shownAs(bitFields(u16, Object.fromEntries(SWITCHES.map((name) => [name, 1]))), (value) => {
  const set = SWITCHES.filter((name) => value[name]);
  return `{${set.map((name) => `${name}=1`).join(", ")}}`;
});

const inetReply = body(
  "inet_diag_msg",
  struct(
    {
      idiag_family: family,
      idiag_state: state,
      idiag_timer: u8,
      idiag_retrans: u8,
      id: endpoints,
      idiag_expires: uint,
      idiag_rqueue: uint,
      idiag_wqueue: uint,
      idiag_uid: uint,
      idiag_inode: uint,
    },
    { c: "linux/inet_diag.h struct inet_diag_msg" },
  ),
  attributes("INET_DIAG_", {
    NONE: hexBytes,
    MEMINFO: struct(counters("idiag_rmem idiag_wmem idiag_fmem idiag_tmem")),
    INFO: hexBytes,
    VEGASINFO: struct(counters("tcpv_enabled tcpv_rttcnt tcpv_rtt tcpv_minrtt")),
    CONG: string,
    ...each("TOS TCLASS", u8),
    SKMEMINFO: memoryInfo,
    SHUTDOWN: u8,
    DCTCPINFO: struct({
      ...counters("dctcp_enabled dctcp_ce_state", u16),
      ...counters("dctcp_alpha dctcp_ab_ecn dctcp_ab_tot"),
    }),
    PROTOCOL: ipProtocol,
    SKV6ONLY: u8,
    ...each("LOCALS PEERS PAD", hexBytes),
    MARK: uint,
    BBRINFO: struct({
      ...counters("bbr_bw_lo bbr_bw_hi", hex(uint)),
      ...counters("bbr_min_rtt bbr_pacing_gain bbr_cwnd_gain"),
    }),
    CLASS_ID: uint,
    ...each("MD5SIG ULP_INFO SK_BPF_STORAGES", hexBytes),
    CGROUP_ID: size64,
    SOCKOPT: switches,
  }),
);

const unixRequest = body(
  "unix_diag_req",
  struct(
    {
      sdiag_family: family,
      sdiag_protocol: u8,
      udiag_states: states,
      udiag_ino: uint,
      udiag_show: flags(bitByBit("UDIAG_SHOW_", "NAME VFS PEER ICONS RQLEN MEMINFO UID"), "UDIAG_SHOW_???"),
      udiag_cookie: cookie,
    },
    { c: "linux/unix_diag.h struct unix_diag_req" },
  ),
);
const unixReply = body(
  "unix_diag_msg",
  struct(
    { udiag_family: family, udiag_type: socketType, udiag_state: state, udiag_ino: uint, udiag_cookie: cookie },
    { c: "linux/unix_diag.h struct unix_diag_msg" },
  ),
  attributes("UNIX_DIAG_", {
    NAME: string,
    VFS: struct({ udiag_vfs_ino: uint, udiag_vfs_dev: deviceIn(uint) }, { order: ["udiag_vfs_dev", "udiag_vfs_ino"] }),
    PEER: uint,
    ICONS: remainingItems(uint),
    RQLEN: struct(counters("udiag_rqueue udiag_wqueue")),
    MEMINFO: memoryInfo,
    SHUTDOWN: u8,
    UID: uid,
  }),
);

const netlinkProtocol = enumeration(`${NETLINK_PROTOCOLS} NDIAG_PROTO_ALL=0xff`, "NETLINK_???", { base: u8 });
const netlinkRequest = body(
  "netlink_diag_req",
  struct(
    {
      sdiag_family: family,
      sdiag_protocol: netlinkProtocol,
      ndiag_ino: uint,
      ndiag_show: flags(bitByBit("NDIAG_SHOW_", "MEMINFO GROUPS RING_CFG FLAGS"), "NDIAG_SHOW_???"),
      ndiag_cookie: cookie,
    },
    { c: "linux/netlink_diag.h struct netlink_diag_req" },
  ),
);
const netlinkReply = body(
  "netlink_diag_msg",
  struct(
    {
      ndiag_family: family,
      ndiag_type: socketType,
      ndiag_protocol: netlinkProtocol,
      ndiag_state: enumeration("NETLINK_UNCONNECTED NETLINK_CONNECTED", "NETLINK_???", { base: u8 }),
      ndiag_portid: uint,
      ndiag_dst_portid: uint,
      ndiag_dst_group: uint,
      ndiag_ino: uint,
      ndiag_cookie: cookie,
    },
    { c: "linux/netlink_diag.h struct netlink_diag_msg" },
  ),
  attributes("NETLINK_DIAG_", {
    MEMINFO: memoryInfo,
    GROUPS: remainingItems(shownAs(size64, (bits) => hexText(bits instanceof Rounded ? bits.exact : bits))),
    ...each("RX_RING TX_RING", hexBytes),
    FLAGS: flags(
      bitByBit("NDIAG_FLAG_", "CB_RUNNING PKTINFO BROADCAST_ERROR NO_ENOBUFS LISTEN_ALL_NSID CAP_ACK"),
      "NDIAG_FLAG_???",
    ),
  }),
);

const packetRequest = body(
  "packet_diag_req",
  struct(
    {
      sdiag_family: family,
      sdiag_protocol: hex(u8),
      _: padding(2),
      pdiag_ino: uint,
      pdiag_show: flags(bitByBit("PACKET_SHOW_", "INFO MCLIST RING_CFG FANOUT MEMINFO FILTER"), "PACKET_SHOW_???"),
      pdiag_cookie: cookie,
    },
    { c: "linux/packet_diag.h struct packet_diag_req" },
  ),
);
const packetRing = struct(
  counters("pdr_block_size pdr_block_nr pdr_frame_size pdr_frame_nr pdr_retire_tmo pdr_sizeof_priv pdr_features"),
);
const packetReply = body(
  "packet_diag_msg",
  struct(
    {
      pdiag_family: family,
      pdiag_type: socketType,
      pdiag_num: enumeration("ETH_P_* -ETH_P_802_3_MIN", "ETH_P_???", { base: u16 }),
      pdiag_ino: uint,
      pdiag_cookie: cookie,
    },
    { c: "linux/packet_diag.h struct packet_diag_msg" },
  ),
  attributes("PACKET_DIAG_", {
    INFO: struct({
      pdi_index: interfaceIndex,
      pdi_version: enumeration(inSequence("TPACKET_", "V1 V2 V3"), "TPACKET_???"),
      ...counters("pdi_reserve pdi_copy_thresh pdi_tstamp"),
      pdi_flags: flags(bitByBit("PDI_", "RUNNING AUXDATA ORIGDEV VNETHDR LOSS"), "PDI_???"),
    }),
    MCLIST: hexBytes,
    ...each("RX_RING TX_RING", packetRing),
    ...each("FANOUT UID", uint),
    MEMINFO: memoryInfo,
    FILTER: hexBytes,
  }),
);

const otherFamily = body("sock_diag_req", struct({ family, data: hexBytes }));

const BODIES = {
  "AF_INET AF_INET6": [inetRequest, inetReply],
  AF_UNIX: [unixRequest, unixReply],
  AF_NETLINK: [netlinkRequest, netlinkReply],
  AF_PACKET: [packetRequest, packetReply],
} as const;
const bodiesOf = lookupIn(BODIES);

export type DiagBody = (typeof BODIES)[keyof typeof BODIES][number] | typeof firstInetRequest | typeof otherFamily;

export function diagBody({ name }: Named, scope: Scope, offset: number, isRequest: boolean): Body {
  const [request, reply] = bodiesOf(scope.u8(offset)) ?? [otherFamily, otherFamily];
  if (!isRequest) return reply;
  return request === inetRequest && name.endsWith("DIAG_GETSOCK") ? firstInetRequest : request;
}
