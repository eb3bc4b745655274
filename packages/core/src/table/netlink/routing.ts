// Messages about routes, the rules that pick a table, and next hops.
import {
  enumeration,
  flags,
  hex,
  type Kind,
  type List,
  padding,
  type Style,
  size64,
  struct,
  u8,
  u16,
  uint,
} from "../dsl.js";
import { interfaceIndex, port } from "../structures/internet.js";
import { bitByBit, inSequence } from "../structures/numbered.js";
import { remainingItems } from "../structures/variants.js";
import { type Attributes, attributes, each } from "./attributes.js";
import { body } from "./body.js";
import { family, host, ipProtocol, string } from "./payloads.js";
import { type Fragment, hexBytes, readRecords, showRecord, showRecords } from "./records.js";

const TABLES = "RT_TABLE_UNSPEC RT_TABLE_COMPAT RT_TABLE_DEFAULT RT_TABLE_MAIN RT_TABLE_LOCAL";
const table = enumeration(TABLES);

export const addressScope = enumeration("RT_SCOPE_*", undefined, { base: u8 });
export const routeType = enumeration("RTN_*", "RTN_???", { base: u8 });
export const origin = enumeration("RTPROT_*", "RTPROT_???", { base: u8 });
const typeOfService = flags(
  "IPTOS_LOWDELAY=0x10 IPTOS_THROUGHPUT=8 IPTOS_RELIABILITY=4 IPTOS_MINCOST=2",
  "IPTOS_TOS_???",
  {
    base: u8,
  },
);
const HOP_FLAGS = bitByBit("RTNH_F_", "DEAD PERVASIVE ONLINK OFFLOAD LINKDOWN UNRESOLVED TRAP");
const encapsulation = enumeration(
  inSequence("LWTUNNEL_ENCAP_", "NONE MPLS IP ILA IP6 SEG6 BPF SEG6_LOCAL RPL IOAM6 XFRM"),
  "LWTUNNEL_ENCAP_???",
  { base: u16 },
);

const metrics = attributes("RTAX_", {
  UNSPEC: hexBytes,
  ...each(
    `LOCK MTU WINDOW RTT RTTVAR SSTHRESH CWND ADVMSS REORDERING HOPLIMIT INITCWND FEATURES RTO_MIN INITRWND QUICKACK`,
    uint,
  ),
  CC_ALGO: string,
  FASTOPEN_NO_COOKIE: uint,
});

function routeAttributes(multipath: Kind): Attributes {
  return attributes("RTA_", {
    UNSPEC: hexBytes,
    ...each("DST SRC", host),
    ...each("IIF OIF", interfaceIndex),
    GATEWAY: host,
    PRIORITY: uint,
    PREFSRC: host,
    METRICS: metrics,
    MULTIPATH: multipath,
    ...each("PROTOINFO FLOW", uint),
    CACHEINFO: struct(
      {
        rta_clntref: uint,
        rta_lastuse: uint,
        rta_expires: uint,
        rta_error: uint,
        rta_used: uint,
        rta_id: hex(uint),
        rta_ts: uint,
        rta_tsage: uint,
      },
      { c: "linux/rtnetlink.h struct rta_cacheinfo" },
    ),
    SESSION: hexBytes,
    MP_ALGO: uint,
    TABLE: table,
    MARK: uint,
    MFC_STATS: struct({ mfcs_packets: size64, mfcs_bytes: size64, mfcs_wrong_if: size64 }),
    VIA: hexBytes,
    NEWDST: host,
    PREF: u8,
    ENCAP_TYPE: encapsulation,
    ENCAP: hexBytes,
    EXPIRES: (scope) => (scope.end - scope.start >= 12 ? size64 : uint),
    PAD: hexBytes,
    UID: uint,
    ...each("TTL_PROPAGATE IP_PROTO", u8),
    ...each("SPORT DPORT", port),
    NH_ID: uint,
    FLOWLABEL: hexBytes,
  });
}

const hopHeader = struct(
  {
    rtnh_len: u16,
    rtnh_flags: flags(HOP_FLAGS, "RTNH_F_???", { base: u8 }),
    rtnh_hops: u8,
    rtnh_ifindex: interfaceIndex,
  },
  { c: "linux/rtnetlink.h struct rtnexthop" },
);
const hopAttributes = routeAttributes(hexBytes);
const hop = struct({ ...hopHeader.fields, attributes: hopAttributes });
type Hop = ReturnType<typeof hop.read>;

function showHop(value: Hop | Fragment, style: Style): string {
  if ("data" in value) return hexBytes.show(value.data, style);
  const rest = value.attributes.items.length > 0 ? hopAttributes.show(value.attributes, style) : undefined;
  return showRecord(hopHeader.show(value, style), rest);
}

const hops: Kind<List<Hop | Fragment>> = {
  size: hopHeader.size,
  read: (scope, offset) => readRecords({ headerBytes: 8, length: u16.read, read: hop.read }, scope, offset),
  show: (list, style) => showRecords({ show: showHop }, list, style),
};

export const route = body(
  "rtmsg",
  struct(
    {
      rtm_family: family,
      rtm_dst_len: u8,
      rtm_src_len: u8,
      rtm_tos: typeOfService,
      rtm_table: enumeration(TABLES, undefined, { base: u8 }),
      rtm_protocol: origin,
      rtm_scope: addressScope,
      rtm_type: routeType,
      rtm_flags: flags(
        `RTM_F_NOTIFY=0x100 RTM_F_CLONED=0x200 RTM_F_EQUALIZE=0x400 RTM_F_PREFIX=0x800 RTM_F_LOOKUP_TABLE=0x1000
         RTM_F_FIB_MATCH=0x2000 RTM_F_OFFLOAD=0x4000 RTM_F_TRAP=0x8000 RTM_F_OFFLOAD_FAILED=0x20000000`,
        "RTM_F_???",
      ),
    },
    { c: "linux/rtnetlink.h struct rtmsg" },
  ),
  routeAttributes(hops),
);

const portRange = struct({ start: u16, end: u16 }, { c: "linux/fib_rules.h struct fib_rule_port_range" });

export const rule = body(
  "fib_rule_hdr",
  struct(
    {
      family,
      dst_len: u8,
      src_len: u8,
      tos: typeOfService,
      table: enumeration(TABLES, "RT_TABLE_???", { base: u8 }),
      _reserved: padding(2),
      action: enumeration(
        inSequence("FR_ACT_", "UNSPEC TO_TBL GOTO NOP RES3 RES4 BLACKHOLE UNREACHABLE PROHIBIT"),
        "FR_ACT_???",
        { base: u8 },
      ),
      flags: flags(
        `${bitByBit("FIB_RULE_", "PERMANENT INVERT UNRESOLVED IIF_DETACHED OIF_DETACHED")} FIB_RULE_FIND_SADDR=0x10000`,
        "FIB_RULE_???",
      ),
    },
    { c: "linux/fib_rules.h struct fib_rule_hdr" },
  ),
  attributes("FRA_", {
    UNSPEC: hexBytes,
    ...each("DST SRC", host),
    IIFNAME: string,
    GOTO: uint,
    UNUSED2: hexBytes,
    PRIORITY: uint,
    ...each("UNUSED3 UNUSED4 UNUSED5", hexBytes),
    ...each("FWMARK FLOW", uint),
    TUN_ID: hexBytes,
    ...each("SUPPRESS_IFGROUP SUPPRESS_PREFIXLEN", uint),
    TABLE: table,
    FWMASK: uint,
    OIFNAME: string,
    PAD: hexBytes,
    L3MDEV: u8,
    UID_RANGE: struct({ start: uint, end: uint }, { c: "linux/fib_rules.h struct fib_rule_uid_range" }),
    PROTOCOL: origin,
    IP_PROTO: ipProtocol,
    ...each("SPORT_RANGE DPORT_RANGE", portRange),
  }),
);

export const nextHop = body(
  "nhmsg",
  struct(
    { nh_family: family, nh_scope: addressScope, nh_protocol: origin, nh_flags: flags(HOP_FLAGS, "RTNH_F_???") },
    { c: "linux/nexthop.h struct nhmsg" },
  ),
  attributes("NHA_", {
    UNSPEC: hexBytes,
    ID: uint,
    GROUP: remainingItems(struct({ id: uint, weight: u8, _reserved: padding(3) })),
    GROUP_TYPE: enumeration(inSequence("NEXTHOP_GRP_TYPE_", "MPATH RES"), "NEXTHOP_GRP_TYPE_???", { base: u16 }),
    BLACKHOLE: hexBytes,
    OIF: interfaceIndex,
    GATEWAY: host,
    ENCAP_TYPE: encapsulation,
    ...each("ENCAP GROUPS", hexBytes),
    MASTER: interfaceIndex,
    ...each("FDB RES_GROUP RES_BUCKET", hexBytes),
  }),
);
