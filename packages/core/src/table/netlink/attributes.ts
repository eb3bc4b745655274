// The attributes that follow a message's fixed part. A table gives the kind of each attribute's payload.
import {
  Chosen,
  Data,
  Decoded,
  enumeration,
  FlagSet,
  flags,
  type Kind,
  List,
  Named,
  type Presenter,
  Rounded,
  type Scope,
  type Style,
  showConstant,
  Text,
  u16,
} from "../dsl.js";
import { inSequence } from "../structures/numbered.js";
import { type Fragment, hexBytes, readRecords, showRecord, showRecords } from "./records.js";

type Member = number | bigint | string | Buffer | readonly Member[] | { readonly [field: string]: Member };

/** The payload is in the one property that suits its type. Bytes that are too few for a header have only `data`. */
export interface NetlinkAttribute {
  readonly nla_len?: number;
  readonly nla_type?: string;
  /** `NLA_F_NESTED` and `NLA_F_NET_BYTEORDER`, if the type has either. */
  readonly nla_flags?: readonly string[];
  readonly number?: number;
  /** A string, an address or the name of a constant. */
  readonly text?: string;
  readonly flags?: readonly string[];
  readonly numbers?: readonly number[];
  readonly items?: readonly { readonly [field: string]: Member }[];
  readonly fields?: { readonly [field: string]: Member };
  readonly attributes?: readonly NetlinkAttribute[];
  readonly data?: Buffer;
}

function propertyFor(value: unknown): keyof NetlinkAttribute {
  if (value instanceof Chosen) return propertyFor(value.value);
  if (typeof value === "number" || value instanceof Rounded) return "number";
  if (typeof value === "string" || value instanceof Text || value instanceof Named) return "text";
  if (value instanceof FlagSet) return "flags";
  if (value instanceof Data) return "data";
  if (value instanceof AttributeList) return "attributes";
  if (!(value instanceof List)) return "fields";
  return value.items.every((item) => propertyFor(item) === "number") ? "numbers" : "items";
}

export class Attribute extends Decoded<NetlinkAttribute> {
  constructor(
    readonly length: number,
    readonly type: Named,
    readonly flags: FlagSet,
    readonly payload: Chosen<unknown> | undefined,
  ) {
    super();
  }

  present(presenter: Presenter, path: string): NetlinkAttribute {
    const header = { nla_len: this.length, nla_type: this.type, nla_flags: this.flags.bits ? this.flags : undefined };
    const payload = this.payload && { [propertyFor(this.payload)]: this.payload };
    return presenter.present({ ...header, ...payload }, path) as NetlinkAttribute;
  }
}

export class AttributeList extends List<Attribute | Fragment> {}

const HEADER_BYTES = 4;
const TYPE_MASK = 0x3fff;
const masked = (mask: number): Kind<number> => ({ ...u16, read: (scope, offset) => scope.u16(offset) & mask });
const typeFlags = flags("NLA_F_NESTED=0x8000 NLA_F_NET_BYTEORDER=0x4000", undefined, { base: masked(~TYPE_MASK) });

function showAttribute(item: Attribute | Fragment, style: Style): string {
  if (!(item instanceof Attribute)) return hexBytes.show(item.data, style);
  const { type, flags, payload } = item;
  const both = flags.bits ? { bits: flags.bits | type.bits, text: `${flags.text}|${type.text}` } : type;
  const header = `{nla_len=${item.length}, nla_type=${showConstant(both, style)}}`;
  return showRecord(header, payload?.kind.show(payload.value, style));
}

/** A function picks the kind when the attribute is read, from the message or from the attributes before it. */
export type Payload = Kind | ((scope: Scope, earlier: readonly (Attribute | Fragment)[]) => Kind | undefined);

export type Attributes = Kind<AttributeList>;

/** The type of an attribute as an enumeration, with `words` and `unknown` as for one. */
export function attributeType(words: string, unknown?: string): Kind<Named> {
  return enumeration(words, unknown, { base: masked(TYPE_MASK) });
}

/** Attributes up to the end of their scope. A payload that is unknown, or too short for its kind, stays bytes. */
export function attributesOf(type: Kind<Named>, payloadOf: (type: Named) => Payload | undefined): Attributes {
  const read = (scope: Scope, offset: number, earlier: readonly (Attribute | Fragment)[]): Attribute => {
    const name = type.read(scope, offset + 2);
    const start = offset + HEADER_BYTES;
    const entry = payloadOf(name);
    const known = typeof entry === "function" ? entry(scope, earlier) : entry;
    const kind = known && start + known.size(scope.model) <= scope.end ? known : hexBytes;
    const payload = start < scope.end ? new Chosen(kind, kind.read(scope, start)) : undefined;
    return new Attribute(scope.u16(offset), name, typeFlags.read(scope, offset + 2), payload);
  };
  const format = { headerBytes: HEADER_BYTES, length: u16.read, read };
  return {
    size: () => 0,
    read: (scope, offset) => new AttributeList(readRecords(format, scope, offset).items, false),
    show: (list, style) => showRecords({ show: showAttribute }, list, style),
  };
}

/** The attributes of a C enumeration that counts up from 0: its members without `prefix`, and their payloads. */
export function attributes(prefix: string, members: Readonly<Record<string, Payload>>): Attributes {
  const payloads = Object.values(members);
  const type = attributeType(inSequence(prefix, Object.keys(members).join(" ")), `${prefix}???`);
  return attributesOf(type, ({ bits }) => payloads[Number(bits)]);
}

/** Members that follow each other in the enumeration and have the same payload. */
export function each(members: string, payload: Payload): Record<string, Payload> {
  return Object.fromEntries(members.split(/\s+/).map((member) => [member, payload]));
}
