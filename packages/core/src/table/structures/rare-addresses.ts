// The socket addresses of the families that few programs use.
import {
  beside,
  chars,
  enumeration,
  type Fields,
  flags,
  hex,
  hexText,
  ifFlag,
  int,
  type Kind,
  type Scope,
  shownAs,
  struct,
  type Text,
  textUpToNul,
  tuple,
  u8,
  u16,
  uint,
} from "../dsl.js";
import { bigEndian32, hardwareAddress, interfaceIndex, port } from "./internet.js";
import { bitByBit, inSequence } from "./numbered.js";
import { lookupIn, remainingBytes } from "./variants.js";

const littleEndian = <Value>(kind: Kind<Value>): Kind<Value> =>
  shownAs(kind, (value, style) => `htobs(${kind.show(value, style)})`);
const deviceAddress = hardwareAddress(6, () => 6);

const restOfName: Kind<Text> = { ...chars(1), read: (scope, offset) => textUpToNul(scope, offset, scope.end) };

const algorithmFlags = shownAs(flags("CRYPTO_ALG_KERN_DRIVER_ONLY=0x1000", "CRYPTO_ALG_???"), ({ bits, text }) =>
  /^\d/.test(text) ? text : `${hexText(bits)} /* ${text} */`,
);
const octet = shownAs(u8, (byte) => (byte ? hexText(byte) : "00"));

/** `sa_family` is the kind of the first field. Each address keeps the bytes after it in `sa_data` too. */
export function rareAddresses<Family>(sa_family: Kind<Family>) {
  const sa_data = beside({ ...remainingBytes, read: (scope: Scope, at: number) => remainingBytes.read(scope, at + 2) });
  const addressOf = <F extends Fields>(fields: F) => struct({ sa_family, sa_data, ...fields });

  const hci_dev = littleEndian(u16);
  const l2cap = { l2_psm: littleEndian(hex(u16)), l2_bdaddr: deviceAddress, l2_cid: littleEndian(hex(u16)) };
  /** The address does not say which protocol it is for, but each has a length of its own. */
  const bluetooth = lookupIn({
    4: addressOf({ hci_dev }),
    6: addressOf({
      hci_dev,
      hci_channel: enumeration(inSequence("HCI_CHANNEL_", "RAW USER MONITOR CONTROL LOGGING"), "HCI_CHANNEL_???", {
        base: u16,
      }),
    }),
    8: addressOf({ sco_bdaddr: deviceAddress }),
    10: addressOf({ rc_bdaddr: deviceAddress, rc_channel: u8 }),
    12: addressOf(l2cap),
    14: addressOf({
      ...l2cap,
      l2_bdaddr_type: enumeration(inSequence("BDADDR_", "BREDR LE_PUBLIC LE_RANDOM"), "BDADDR_???", { base: u8 }),
    }),
  });

  const others = lookupIn({
    AF_ALG: addressOf({
      salg_type: chars(14),
      salg_feat: algorithmFlags,
      salg_mask: algorithmFlags,
      salg_name: restOfName,
    }),
    AF_XDP: addressOf({
      sxdp_flags: flags(bitByBit("XDP_", "SHARED_UMEM COPY ZEROCOPY USE_NEED_WAKEUP USE_SG"), "XDP_???", { base: u16 }),
      sxdp_ifindex: interfaceIndex,
      sxdp_queue_id: uint,
      sxdp_shared_umem_fd: ifFlag("sxdp_flags", 1, int),
    }),
    AF_CAN: addressOf({ can_ifindex: interfaceIndex }),
    AF_QIPCRTR: addressOf({ sq_node: hex(uint), sq_port: enumeration("QRTR_PORT_CTRL=0xfffffffe") }),
    AF_MCTP: addressOf({
      smctp_network: enumeration("MCTP_NET_ANY=0"),
      smctp_addr: struct({ s_addr: enumeration("MCTP_ADDR_NULL=0 MCTP_ADDR_ANY=0xff", undefined, { base: u8 }) }),
      smctp_type: hex(u8),
      smctp_tag: hex(u8),
    }),
    AF_IPX: addressOf({
      sipx_port: port,
      sipx_network: shownAs(bigEndian32, (network) => `htonl(${hexText(network)})`),
      sipx_node: tuple(octet, 6),
      sipx_type: octet,
    }),
    AF_X25: addressOf({ sx25_addr: struct({ x25_addr: chars(16) }) }),
    AF_NFC: addressOf({
      dev_idx: uint,
      target_idx: hex(uint),
      nfc_protocol: enumeration(
        inSequence("NFC_PROTO_", "JEWEL MIFARE FELICA ISO14443 NFC_DEP ISO14443_B ISO15693", 1),
        "NFC_PROTO_???",
      ),
    }),
  });

  const AF_BLUETOOTH = 31;
  return (family: number, length: number) => (family === AF_BLUETOOTH ? bluetooth(length) : others(family));
}
