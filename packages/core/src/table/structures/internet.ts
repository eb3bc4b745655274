// Numbers and addresses in network byte order.
import {
  converted,
  enumeration,
  type Fields,
  type Kind,
  type Named,
  type Scope,
  type Style,
  showConstant,
  showFields,
  shownAs,
  Text,
  u16,
  uint,
} from "../dsl.js";

const swap16 = (bits: number): number => ((bits & 0xff) << 8) | ((bits >> 8) & 0xff);

const swap32 = (bits: number): number => swap16(bits) * 0x10000 + swap16(bits >>> 16);

/** For writing. What is out of range stays as it is, to be refused. */
const swapped =
  (swap: (bits: number) => number, limit: number) =>
  (value: number): number =>
    Number.isInteger(value) && value >= 0 && value < limit ? swap(value) : value < 0 ? Number.NaN : value;

/** With `-X`, what is in network byte order is written as its bytes. */
function showNetworkOrder(text: string, bytes: () => number[], style: Style): string {
  if (!style.constants) return text;
  const quoted = style.quote(Text.of(Buffer.from(bytes())), Number.POSITIVE_INFINITY, true);
  return style.constants === "raw" ? quoted : `${quoted} /* ${text} */`;
}

export const port: Kind<number> = converted(
  u16,
  swap16,
  (number, style) => showNetworkOrder(`htons(${number})`, () => [number >> 8, number], style),
  swapped(swap16, 2 ** 16),
);

export const bigEndian32: Kind<number> = converted(
  uint,
  swap32,
  (number) => `htonl(${number})`,
  swapped(swap32, 2 ** 32),
);

/** An `ETH_P_` constant in the first two bytes of `base`. */
export function ethernetProtocol(base: Kind<number>): Kind<Named> {
  const protocol = enumeration("ETH_P_* -ETH_P_802_3_MIN", "ETH_P_???", { base: converted(base, swap16, String) });
  const write: Kind["write"] = (value, writer) =>
    writer.value(port, Number(protocol.encode?.(value) ?? writer.refuse(value)));
  return { ...protocol, write, show: (value, style) => `htons(${showConstant(value, style)})` };
}

function dottedQuad(scope: Scope, at: number): string {
  return `${scope.u8(at)}.${scope.u8(at + 1)}.${scope.u8(at + 2)}.${scope.u8(at + 3)}`;
}

const isAddress = (version: 4 | 6, host: unknown): host is string =>
  typeof host === "string" &&
  !host.includes("%") &&
  (require("node:net") as typeof import("node:net")).isIP(host) === version;

const quadBytes = (host: string): Buffer => Buffer.from(host.split(".").map(Number));

function colonHexBytes(host: string): Buffer {
  const bytesOf = (group: string): Buffer =>
    group.includes(".") ? quadBytes(group) : Buffer.from(group.padStart(4, "0"), "hex");
  const [head, tail] = [...host.split("::"), ""].map((half) =>
    Buffer.concat(half.split(":").filter(Boolean).map(bytesOf)),
  ) as [Buffer, Buffer];
  return Buffer.concat([Buffer.concat([head], 16 - tail.length), tail]);
}

export const ipv4Address: Kind<string> = {
  size: () => 4,
  read: dottedQuad,
  write: (host, writer) =>
    writer.bytes(isAddress(4, host) ? quadBytes(host) : writer.refuse(host, "it is an IPv4 address"), 4),
  show(host, style) {
    const text = `inet_addr(${style.quote(Text.of(Buffer.from(host)), Number.POSITIVE_INFINITY)})`;
    return showNetworkOrder(text, () => host.split(".").map(Number), style);
  },
};

/** As inet_ntop(3) writes it: the first of the longest runs of zeroes is left out. */
function colonHex(scope: Scope, at: number): string {
  const groups = Array.from({ length: 8 }, (_, index) => swap16(scope.u16(at + index * 2)).toString(16));
  let [start, length] = [0, 0];
  for (let index = 0, run = 0; index < 8; index++) {
    run = groups[index] === "0" ? run + 1 : 0;
    if (run > length) [start, length] = [index + 1 - run, run];
  }
  if (length < 2) return groups.join(":");
  if (start === 0 && length === 6) return `::${dottedQuad(scope, at + 12)}`;
  if (start === 0 && length === 5 && groups[5] === "ffff") return `::ffff:${dottedQuad(scope, at + 12)}`;
  return `${groups.slice(0, start).join(":")}::${groups.slice(start + length).join(":")}`;
}

export const ipv6Address: Kind<string> = {
  size: () => 16,
  align: () => 4,
  read: colonHex,
  write: (host, writer) =>
    writer.bytes(isAddress(6, host) ? colonHexBytes(host) : writer.refuse(host, "it is an IPv6 address"), 16),
  show: (host, style) => style.quote(Text.of(Buffer.from(host)), Number.POSITIVE_INFINITY),
};

/** The fields of a structure, where C would fill the one called `host` with a call and not assign to it. */
export function showWithIpv6(fields: Fields, value: object, host: string, style: Style): string {
  const text = showFields(fields, value, Object.keys(fields), style);
  return `{${text.replace(new RegExp(`${host}=([^,]*)`), `inet_pton(AF_INET6, $1, &${host})`)}}`;
}

/** `00:1b:2c`, from a field of `room` bytes of which `length` tells how many count. */
export function hardwareAddress(room: number, length: (scope: Scope, offset: number) => number): Kind<string> {
  return {
    size: () => room,
    align: () => 1,
    read: (scope, at) =>
      Array.from({ length: Math.min(room, length(scope, at)) }, (_, index) =>
        scope
          .u8(at + index)
          .toString(16)
          .padStart(2, "0"),
      ).join(":"),
    write(value, writer) {
      if (typeof value !== "string" || !/^([\da-f]{2}(:|$))*$/i.test(value))
        writer.refuse(value, "it is written as 00:1b:2c");
      else writer.bytes(Buffer.from(value.replaceAll(":", ""), "hex"), room);
    },
    show: (octets) => octets,
    parse: ({ type, text }) => (type === "word" ? text : undefined),
  };
}

export const hardwareType: Kind<Named> = enumeration("ARPHRD_* -ARPHRD_HDLC", "ARPHRD_???", { base: u16 });

/** The loopback interface has this index in every network namespace. The names of the others are not recorded. */
const LOOPBACK_IFINDEX = 1;

export const interfaceIndex: Kind<number> = shownAs(uint, (bits, style) =>
  bits === LOOPBACK_IFINDEX ? showConstant({ bits, text: 'if_nametoindex("lo")' }, style, String) : `${bits}`,
);
