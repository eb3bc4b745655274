// Payloads that the attributes of several families have.
import { constant, enumeration, type Kind, type List, type Scope, showList, shownAs, Text, u8, uint } from "../dsl.js";
import { hardwareAddress, ipv4Address, ipv6Address } from "../structures/internet.js";
import { inSequence } from "../structures/numbered.js";
import { ADDRESS_FAMILIES } from "../structures/socket-address.js";
import { remainingItems } from "../structures/variants.js";

export const family = enumeration(ADDRESS_FAMILIES, "AF_???", { base: u8 });
export const ipProtocol = enumeration("IPPROTO_* -IPPROTO_HOPOPTS -IPPROTO_MAX -IPPROTO_MPTCP", "IPPROTO_???", {
  base: u8,
});

/** The kernel takes a string without its NUL too. The text marks that with `...`. */
class Unterminated extends Text {}

export const string: Kind<Text> = {
  size: () => 0,
  read: ({ bytes, end }, offset) =>
    bytes[end - 1] === 0 ? new Text(bytes, offset, end - 1, false) : new Unterminated(bytes, offset, end, false),
  show(value, style) {
    // The NUL counts towards the limit.
    const isCut = value instanceof Unterminated || value.end - value.start >= style.stringLimit;
    return style.quote(new Text(value.source, value.start, value.end, isCut), style.stringLimit);
  },
};

const MAX_ADDR_LEN = 32;
export const linkAddress: Kind<string> = {
  ...hardwareAddress(MAX_ADDR_LEN, (scope, offset) => scope.end - offset),
  size: () => 1,
};

export const ipv6 = shownAs(ipv6Address, (host, style) => `inet_pton(AF_INET6, ${ipv6Address.show(host, style)})`);

const HOSTS = new Map([
  [Number(constant("AF_INET")), ipv4Address],
  [Number(constant("AF_INET6")), ipv6],
]);

export function hostOfFamily(number: number): Kind<string> | undefined {
  return HOSTS.get(number);
}

/** An address of the family that the message starts with. */
export const host = (scope: Scope): Kind<string> | undefined => hostOfFamily(scope.quantity("family"));

/** An array that a C enumeration indexes: `[[NAME]=1, …]`. `first` is the value of its first member. */
export function indexedBy<Value>(prefix: string, members: string, element: Kind<Value>, first = 0): Kind<List<Value>> {
  const index = enumeration(inSequence(prefix, members, first));
  const label = (position: number): string => {
    const name = index.names?.entries[position]?.[0];
    return name ? `${name}${first ? -first : ""}` : `${position} /* ${prefix}??? */`;
  };
  return shownAs(remainingItems(element), (list, style) => {
    let position = 0;
    return showList({ show: (item) => `[${label(position++)}]=${element.show(item, style)}` }, list, style);
  });
}

export const memoryInfo = indexedBy(
  "SK_MEMINFO_",
  "RMEM_ALLOC RCVBUF WMEM_ALLOC SNDBUF FWD_ALLOC WMEM_QUEUED OPTMEM BACKLOG DROPS",
  uint,
);
