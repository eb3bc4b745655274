// NETLINK_ROUTE: its message types, and those of its messages that are small.
import { type FlagSet, flags, int, type Kind, type Named, padding, pid, struct, u8, u16, uint } from "../dsl.js";
import { interfaceIndex, port } from "../structures/internet.js";
import { bitByBit } from "../structures/numbered.js";
import { attributes, each } from "./attributes.js";
import { type Body, body } from "./body.js";
import { link } from "./link.js";
import { family, host, linkAddress, string } from "./payloads.js";
import { hexBytes } from "./records.js";
import { addressScope, nextHop, origin, route, routeType, rule } from "./routing.js";

const addressFlags = (base: Kind<number>): Kind<FlagSet> =>
  flags(
    bitByBit(
      "IFA_F_",
      `SECONDARY NODAD OPTIMISTIC DADFAILED HOMEADDRESS DEPRECATED TENTATIVE PERMANENT MANAGETEMPADDR NOPREFIXROUTE
       MCAUTOJOIN STABLE_PRIVACY`,
    ),
    "IFA_F_???",
    { base },
  );

const address = body(
  "ifaddrmsg",
  struct(
    {
      ifa_family: family,
      ifa_prefixlen: u8,
      ifa_flags: addressFlags(u8),
      ifa_scope: addressScope,
      ifa_index: interfaceIndex,
    },
    { c: "linux/if_addr.h struct ifaddrmsg" },
  ),
  attributes("IFA_", {
    UNSPEC: hexBytes,
    ...each("ADDRESS LOCAL", host),
    LABEL: string,
    ...each("BROADCAST ANYCAST", host),
    CACHEINFO: struct(
      { ifa_prefered: uint, ifa_valid: uint, cstamp: uint, tstamp: uint },
      { c: "linux/if_addr.h struct ifa_cacheinfo" },
    ),
    MULTICAST: host,
    FLAGS: addressFlags(uint),
    RT_PRIORITY: uint,
    TARGET_NETNSID: int,
    PROTO: hexBytes,
  }),
);

const neighbourState = flags("NUD_*", "NUD_???", { base: u16 });
const neighbourFlags = flags("NTF_* -NTF_EXT_* NTF_EXT_LEARNED", "NTF_???", { base: u8 });

const neighbour = body(
  "ndmsg",
  struct(
    {
      ndm_family: family,
      ndm_ifindex: interfaceIndex,
      ndm_state: neighbourState,
      ndm_flags: neighbourFlags,
      ndm_type: routeType,
    },
    { c: "linux/neighbour.h struct ndmsg" },
  ),
  attributes("NDA_", {
    UNSPEC: hexBytes,
    DST: host,
    LLADDR: linkAddress,
    CACHEINFO: struct(
      { ndm_confirmed: uint, ndm_used: uint, ndm_updated: uint, ndm_refcnt: uint },
      { c: "linux/neighbour.h struct nda_cacheinfo" },
    ),
    PROBES: uint,
    VLAN: u16,
    PORT: port,
    VNI: uint,
    ...each("IFINDEX MASTER", interfaceIndex),
    ...each("LINK_NETNSID SRC_VNI", uint),
    PROTOCOL: origin,
    NH_ID: uint,
    FDB_EXT_ATTRS: hexBytes,
    FLAGS_EXT: flags("NTF_EXT_* -NTF_EXT_LEARNED", "NTF_EXT_???"),
    NDM_STATE_MASK: neighbourState,
    NDM_FLAGS_MASK: neighbourFlags,
  }),
);

const trafficControl = body(
  "tcmsg",
  struct(
    { tcm_family: family, tcm_ifindex: interfaceIndex, tcm_handle: uint, tcm_parent: uint, tcm_info: uint },
    { c: "linux/rtnetlink.h struct tcmsg" },
  ),
  attributes("TCA_", {
    UNSPEC: hexBytes,
    KIND: string,
    ...each("OPTIONS STATS XSTATS RATE", hexBytes),
    FCNT: uint,
    ...each("STATS2 STAB PAD DUMP_INVISIBLE", hexBytes),
    CHAIN: uint,
    HW_OFFLOAD: u8,
    ...each("INGRESS_BLOCK EGRESS_BLOCK", uint),
    DUMP_FLAGS: hexBytes,
    EXT_WARN_MSG: string,
  }),
);

const addressLabel = body(
  "ifaddrlblmsg",
  struct(
    {
      ifal_family: family,
      _: padding(1),
      ifal_prefixlen: u8,
      ifal_flags: u8,
      ifal_index: interfaceIndex,
      ifal_seq: uint,
    },
    { c: "linux/if_addrlabel.h struct ifaddrlblmsg" },
  ),
  attributes("IFAL_", { UNSPEC: hexBytes, ADDRESS: host, LABEL: uint }),
);

const configuration = body(
  "netconfmsg",
  struct({ ncm_family: family }),
  attributes("NETCONFA_", {
    UNSPEC: hexBytes,
    IFINDEX: interfaceIndex,
    ...each("FORWARDING RP_FILTER MC_FORWARDING PROXY_NEIGH IGNORE_ROUTES_WITH_LINKDOWN INPUT BC_FORWARDING", int),
  }),
);

const namespaceId = body(
  "rtgenmsg",
  struct({ rtgen_family: family }),
  attributes("NETNSA_", { NONE: hexBytes, NSID: int, PID: pid, FD: int, TARGET_NSID: int, CURRENT_NSID: int }),
);

/** What the messages are about, in the order of their numbers. Each subject has four, of which not all are used. */
const SUBJECTS = [
  ["LINK", "NEW DEL GET SET", link],
  ["ADDR", "NEW DEL GET", address],
  ["ROUTE", "NEW DEL GET", route],
  ["NEIGH", "NEW DEL GET", neighbour],
  ["RULE", "NEW DEL GET", rule],
  ["QDISC", "NEW DEL GET", trafficControl],
  ["TCLASS", "NEW DEL GET", trafficControl],
  ["TFILTER", "NEW DEL GET", trafficControl],
  ["ACTION", "NEW DEL GET"],
  ["PREFIX", "NEW"],
  ["MULTICAST", "NEW DEL GET", address],
  ["ANYCAST", "NEW DEL GET", address],
  ["NEIGHTBL", "NEW GET SET"],
  ["NDUSEROPT", "NEW"],
  ["ADDRLABEL", "NEW DEL GET", addressLabel],
  ["DCB", "GET SET"],
  ["NETCONF", "NEW DEL GET", configuration],
  ["MDB", "NEW DEL GET"],
  ["NSID", "NEW DEL GET", namespaceId],
  ["STATS", "NEW GET SET"],
  ["CACHEREPORT", "NEW"],
  ["CHAIN", "NEW DEL GET", trafficControl],
  ["NEXTHOP", "NEW DEL GET", nextHop],
  ["LINKPROP", "NEW DEL GET", link],
  ["VLAN", "NEW DEL GET"],
  ["NEXTHOPBUCKET", "NEW DEL GET", nextHop],
  ["TUNNEL", "NEW DEL GET"],
] as const;

const RTM_BASE = 16;
const VERBS = ["NEW", "DEL", "GET", "SET"];

export const ROUTE_TYPES = SUBJECTS.flatMap(([subject, verbs], index) =>
  verbs.split(" ").map((verb) => `RTM_${verb}${subject}=${RTM_BASE + 4 * index + VERBS.indexOf(verb)}`),
).join(" ");

export type RouteBody = NonNullable<(typeof SUBJECTS)[number][2]>;

export function routeBody({ bits, name }: Named): Body | undefined {
  return name.startsWith("RTM_") ? SUBJECTS[(Number(bits) - RTM_BASE) >> 2]?.[2] : undefined;
}
