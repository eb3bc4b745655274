import {
  enumeration,
  FlagSet,
  hexText,
  type Kind,
  type Named,
  Names,
  pid,
  showConstant,
  struct,
  uint,
  ulong,
} from "../dsl.js";
import { provided } from "./variants.js";

const NAMES = "CAP_* -CAP_LAST_CAP";

export const capability: Kind<Named> = enumeration(NAMES, "CAP_???", { base: ulong });

const members = new Names(NAMES);

function describeSet(bits: bigint): FlagSet {
  const known = members.entries.filter(([, number]) => (bits >> number) & 1n);
  const rest = known.reduce((left, [, number]) => left & ~(1n << number), bits);
  const unnamed = rest ? [hexText(rest)] : [];
  const names = known.map(([member]) => member);
  return new FlagSet(
    bits,
    [...names, ...unnamed],
    [...names.map((member) => `1<<${member}`), ...unnamed].join("|") || "0",
  );
}

export const capabilityHeader = struct(
  {
    version: enumeration(
      `_LINUX_CAPABILITY_VERSION_1=0x19980330 _LINUX_CAPABILITY_VERSION_2=0x20071026
       _LINUX_CAPABILITY_VERSION_3=0x20080522`,
      "_LINUX_CAPABILITY_VERSION_???",
    ),
    pid,
  },
  { c: "linux/capability.h struct __user_cap_header_struct" },
);

const HALF_BYTES = 12;
const VERSIONS_WITH_TWO_HALVES = [0x20071026, 0x20080522];

const capabilitySet: Kind<FlagSet> = {
  size: () => 4,
  read(scope, offset) {
    const upper = VERSIONS_WITH_TWO_HALVES.includes(scope.quantity("*hdrp")) ? scope.u32(offset + HALF_BYTES) : 0;
    return describeSet((BigInt(upper) << 32n) | BigInt(scope.u32(offset)));
  },
  write(value, writer) {
    const bitsOf = (member: string): bigint => {
      const number = members.find(member);
      if (number !== undefined) return 1n << number;
      return /^0x[\da-f]+$/.test(member) ? BigInt(member) : writer.refuse(value, `${member} is no capability`);
    };
    const bits = (Array.isArray(value) ? value : writer.refuse(value)).reduce(
      (all, member) => all | bitsOf(member),
      0n,
    );
    const hasUpper = VERSIONS_WITH_TWO_HALVES.includes(writer.scope.quantity("*hdrp"));
    writer.value(uint, hasUpper ? bits & 0xffffffffn : bits);
    if (hasUpper) writer.at(HALF_BYTES).value(uint, bits >> 32n);
  },
  parse(term, parser) {
    const bits = parser.integer(term);
    return bits === undefined ? undefined : describeSet(bits);
  },
  show: (value, style) => showConstant(value, style),
};

const sets = struct(
  { effective: capabilitySet, permitted: capabilitySet, inheritable: capabilitySet },
  { c: "linux/capability.h struct __user_cap_data_struct" },
);

/** A target of one or two structures, by the version in the argument `hdrp`. */
export const capabilitySets = provided(
  { ...sets, extent: () => ({ count: 2 * HALF_BYTES }) },
  (copied) => copied >= HALF_BYTES,
);
