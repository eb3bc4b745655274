// The ioctl requests of sockets and network interfaces.
import {
  address,
  chars,
  cName,
  converted,
  type Form,
  flags,
  form,
  hex,
  input,
  int,
  type Kind,
  type Model,
  Names,
  output,
  pointer,
  showFields,
  struct,
  Unread,
  u8,
  u16,
  ulong,
  type ValuesOf,
} from "../dsl.js";
import { exchange, showChange } from "../structures/exchange.js";
import { hardwareAddress, hardwareType } from "../structures/internet.js";
import { embeddedAddress } from "../structures/socket-address.js";
import { remainingItems } from "../structures/variants.js";

const IFNAMSIZ = 16;
const ETH_ALEN = 6;
const ARPHRD_WITH_ETHERNET_ADDRESS = new Names("ARPHRD_ETHER ARPHRD_LOOPBACK ARPHRD_IEEE802 ARPHRD_IEEE80211");

const hardware = struct({
  sa_family: hardwareType,
  sa_data: hardwareAddress(14, (scope) => {
    const type = BigInt(scope.quantity("sa_family"));
    return ARPHRD_WITH_ETHERNET_ADDRESS.entries.some(([, value]) => value === type) ? ETH_ALEN : 14;
  }),
});
const deviceMap = struct(
  { mem_start: hex(ulong), mem_end: hex(ulong), base_addr: hex(u16), irq: hex(u8), dma: hex(u8), port: hex(u8) },
  { c: "linux/if.h struct ifmap" },
);
const interfaceAddress = embeddedAddress(16);

/** The members of the union that follows the name in `struct ifreq`. */
const members = {
  ifr_name: chars(IFNAMSIZ),
  ifr_addr: interfaceAddress,
  ifr_dstaddr: interfaceAddress,
  ifr_broadaddr: interfaceAddress,
  ifr_netmask: interfaceAddress,
  ifr_hwaddr: hardware,
  ifr_flags: flags("IFF_* -IFF_LOWER_UP -IFF_DORMANT -IFF_ECHO", "IFF_???", { base: u16 }),
  ifr_ifindex: int,
  ifr_metric: int,
  ifr_mtu: int,
  ifr_qlen: int,
  ifr_map: deviceMap,
  ifr_slave: chars(IFNAMSIZ),
  ifr_newname: chars(IFNAMSIZ),
};

type Member = keyof typeof members;
type InterfaceRequest = Partial<ValuesOf<typeof members>>;
type InterfaceForm = Form<{ ifreq: InterfaceRequest | Unread }>;

/** A `struct ifreq` of which only `used` mean anything. They are shown in that order. */
function interfaceRequest(...used: Member[]): Kind<InterfaceRequest> {
  return {
    size: (model) => IFNAMSIZ + deviceMap.size(model),
    read: (scope, offset) =>
      Object.fromEntries(
        used.map((key) => [key, members[key].read(scope, offset + (key === "ifr_name" ? 0 : IFNAMSIZ))]),
      ),
    write(value, writer) {
      const fields = used.map((name) => ({ name, kind: members[name], offset: name === "ifr_name" ? 0 : IFNAMSIZ }));
      writer.struct({ fields, size: 0 }, value);
    },
    show: (value, style) => `{${showFields(members, value, used, style)}}`,
    parse: struct(Object.fromEntries(used.map((key) => [key, members[key]]))).parse,
  };
}

function setting(member: Member): InterfaceForm {
  return form({ ifreq: input(interfaceRequest("ifr_name", member)) });
}

/** The answer joins the question, and is left out if the call fails. */
function getting(answer: Member, question: Member = "ifr_name"): InterfaceForm {
  const both = interfaceRequest(question, answer);
  const ifreq = converted(
    exchange(interfaceRequest(question), both, String),
    (value) => (value instanceof Unread ? value : { ...value.after, ...value.before }),
    (value, style) => (value instanceof Unread ? `${value}` : both.show(value, style)),
  );
  return form({ ifreq });
}

const configured = interfaceRequest("ifr_name", "ifr_addr");
const MOST_INTERFACES = 1024;

/** A length in bytes, beside the number of entries that it has room for. */
const listLength = converted(
  int,
  (bytes, { model }) => ({ bytes, entries: bytes / configured.size(model) }),
  ({ bytes, entries }) =>
    Number.isInteger(entries) && entries > 0 ? `${bytes} /* ${entries} * sizeof(struct ifreq) */` : `${bytes}`,
  (length: { bytes: number } | number) => (typeof length === "object" ? length?.bytes : length),
);
const interfaceList = pointer({
  ...remainingItems(configured),
  extent: (model: Model) => ({ count: "ifc_len", max: MOST_INTERFACES * configured.size(model) }),
});
const ifconf = exchange(
  struct({ ifc_len: listLength, ifc_buf: address }, { c: "linux/if.h struct ifconf" }),
  struct({ ifc_len: listLength, ifc_buf: interfaceList }),
  ({ before, after }, style) => {
    const room = listLength.show(before.ifc_len, style);
    if (!after) return `{ifc_len=${room}, ifc_buf=${before.ifc_buf}}`;
    const used = listLength.show(after.ifc_len, style);
    const length = before.ifc_buf.isNull ? used : showChange(room, used);
    return `{ifc_len=${length}, ifc_buf=${interfaceList.show(after.ifc_buf, style)}}`;
  },
);

export const socketRequests = {
  "FIOGETOWN SIOCGPGRP SIOCATMARK SIOCOUTQNSD": form({ value: output(int) }),
  "FIOSETOWN SIOCSPGRP": form({ value: input(int) }),
  "SIOCBRADDBR SIOCBRDELBR": form({ name: input(cName(IFNAMSIZ)) }),
  SIOCGSKNS: form({}, { returns: "fd" }),
  SIOCGIFCONF: form({ ifconf }),
  SIOCGIFNAME: getting("ifr_name", "ifr_ifindex"),
  SIOCSIFNAME: setting("ifr_newname"),
  SIOCGIFINDEX: getting("ifr_ifindex"),
  "SIOCBRADDIF SIOCBRDELIF": setting("ifr_ifindex"),
  SIOCGIFFLAGS: getting("ifr_flags"),
  SIOCSIFFLAGS: setting("ifr_flags"),
  SIOCGIFADDR: getting("ifr_addr"),
  SIOCSIFADDR: setting("ifr_addr"),
  SIOCGIFDSTADDR: getting("ifr_dstaddr"),
  SIOCSIFDSTADDR: setting("ifr_dstaddr"),
  SIOCGIFBRDADDR: getting("ifr_broadaddr"),
  SIOCSIFBRDADDR: setting("ifr_broadaddr"),
  SIOCGIFNETMASK: getting("ifr_netmask"),
  SIOCSIFNETMASK: setting("ifr_netmask"),
  SIOCGIFHWADDR: getting("ifr_hwaddr"),
  "SIOCSIFHWADDR SIOCSIFHWBROADCAST SIOCADDMULTI SIOCDELMULTI": setting("ifr_hwaddr"),
  SIOCGIFMETRIC: getting("ifr_metric"),
  SIOCSIFMETRIC: setting("ifr_metric"),
  SIOCGIFMTU: getting("ifr_mtu"),
  SIOCSIFMTU: setting("ifr_mtu"),
  SIOCGIFTXQLEN: getting("ifr_qlen"),
  SIOCSIFTXQLEN: setting("ifr_qlen"),
  SIOCGIFMAP: getting("ifr_map"),
  SIOCSIFMAP: setting("ifr_map"),
  SIOCGIFSLAVE: getting("ifr_slave"),
  SIOCSIFSLAVE: setting("ifr_slave"),
};
