// Netlink messages: their headers, and the errors and acknowledgements that every protocol has.

import { errnoName } from "../../uapi/errors.js";
import {
  Chosen,
  type Data,
  Decoded,
  enumeration,
  type FlagSet,
  flags,
  int,
  type Kind,
  List,
  type Named,
  type Plain,
  type Presenter,
  type Scope,
  type Style,
  showConstant,
  u8,
  u16,
  uint,
  type ValueOf,
} from "../dsl.js";
import { showReturned } from "../structures/numbered.js";
import { lookupIn, remainingItems } from "../structures/variants.js";
import { type AttributeList, attributes, type NetlinkAttribute } from "./attributes.js";
import { type Body, type BodyValue, readBody } from "./body.js";
import { controlFamily, GENERIC_TYPES } from "./generic.js";
import { string } from "./payloads.js";
import { aligned, type Fragment, hexBytes, readRecords, showRecord, showRecords } from "./records.js";
import { ROUTE_TYPES, type RouteBody, routeBody } from "./route.js";
import { DIAG_TYPES, type DiagBody, diagBody } from "./sock-diag.js";

type FixedParts = {
  readonly [Each in RouteBody | DiagBody | typeof controlFamily as Each["name"]]?: Partial<
    Plain<ValueOf<Each["fixed"]>>
  >;
};

/** The fixed part is under the name of its C type. Bytes that are too few for a header have only `data`. */
export interface NetlinkMessage extends FixedParts {
  readonly nlmsg_len?: number;
  readonly nlmsg_type?: string;
  readonly nlmsg_flags?: readonly string[];
  readonly nlmsg_seq?: number;
  readonly nlmsg_pid?: number;
  /** Of `NLMSG_ERROR` and `NLMSG_DONE`: an errno's name, or `"0"` for success. */
  readonly error?: string;
  /** The request that an `NLMSG_ERROR` answers. */
  readonly msg?: NetlinkMessage;
  readonly attributes?: readonly NetlinkAttribute[];
  /** A payload that is not decoded. */
  readonly data?: Buffer;
}

const HEADER_BYTES = 16;
const NLMSG_MIN_TYPE = 16n;

const flagsWith = (words: string): Kind<FlagSet> =>
  flags(`NLM_F_REQUEST NLM_F_MULTI NLM_F_ACK NLM_F_ECHO NLM_F_DUMP_INTR NLM_F_DUMP_FILTERED ${words}`, "NLM_F_???", {
    base: u16,
  });
const plainFlags = flagsWith("");
const answerFlags = flagsWith("NLM_F_CAPPED NLM_F_ACK_TLVS");
const getFlags = flagsWith("NLM_F_DUMP NLM_F_ROOT NLM_F_MATCH NLM_F_ATOMIC");
/** Route messages come in fours: new, delete, get and set. */
const ROUTE_FLAGS = [
  flagsWith("NLM_F_REPLACE NLM_F_EXCL NLM_F_CREATE NLM_F_APPEND"),
  flagsWith("NLM_F_NONREC NLM_F_BULK"),
  getFlags,
];

interface Protocol {
  readonly type: Kind<Named>;
  flags?(type: number): Kind<FlagSet> | undefined;
  body?(type: Named, scope: Scope, offset: number, isRequest: boolean): Body | undefined;
}

const typesOf = (words: string, unknown: string): Kind<Named> => enumeration(words, unknown, { base: u16 });
const controlType = typesOf("NLMSG_NOOP NLMSG_ERROR NLMSG_DONE NLMSG_OVERRUN", "NLMSG_???");
const otherProtocol: Protocol = { type: controlType };

const protocolOf = lookupIn<Record<string, Protocol>>({
  NETLINK_ROUTE: { type: typesOf(ROUTE_TYPES, "RTM_???"), flags: (type) => ROUTE_FLAGS[type % 4], body: routeBody },
  NETLINK_SOCK_DIAG: { type: typesOf(DIAG_TYPES, "SOCK_DIAG_???"), flags: () => getFlags, body: diagBody },
  NETLINK_GENERIC: {
    type: typesOf(GENERIC_TYPES, "GENERIC_FAMILY_???"),
    flags: () => getFlags,
    body: ({ name }) => (name === "nlctrl" ? controlFamily : undefined),
  },
});

const explanation = attributes("NLMSGERR_ATTR_", {
  UNUSED: hexBytes,
  MSG: string,
  OFFS: uint,
  COOKIE: remainingItems(u8),
  POLICY: hexBytes,
  MISS_TYPE: uint,
  MISS_NEST: uint,
});

class Message extends Decoded<NetlinkMessage> {
  body: BodyValue | undefined;
  error: number | undefined;
  request: Message | Fragment | undefined;
  explanation: AttributeList | undefined;
  data: Data | undefined;

  constructor(
    readonly header: {
      nlmsg_len: number;
      nlmsg_type: Named;
      nlmsg_flags: FlagSet;
      nlmsg_seq: number;
      nlmsg_pid: number;
    },
  ) {
    super();
  }

  present(presenter: Presenter, path: string): NetlinkMessage {
    const { header, body, error, request, data } = this;
    const name = error === undefined ? undefined : error < 0 ? errnoName(-error) : `${error}`;
    const payload = { error: name, msg: request, attributes: body?.attributes ?? this.explanation, data };
    return presenter.present({ ...header, ...(body && { [body.name]: body.fixed }), ...payload }, path) as object;
  }
}

/** An error quotes its request, and that could be an error too. */
const MOST_NESTED = 4;

function readAnswer(message: Message, protocol: Protocol, scope: Scope, offset: number, depth: number): void {
  const { nlmsg_type, nlmsg_flags } = message.header;
  message.error = int.read(scope, offset);
  let rest = offset + 4;
  if (nlmsg_type.name === "NLMSG_ERROR") {
    const quoted = nlmsg_flags.has("NLM_F_CAPPED") ? HEADER_BYTES : Math.max(HEADER_BYTES, scope.u32(rest));
    message.request = readMessages(protocol, scope.within([], rest, rest + quoted), rest, depth + 1).items[0];
    rest += aligned(quoted);
  }
  if (rest < scope.end) message.explanation = explanation.read(scope, rest);
}

function readMessage(protocol: Protocol, scope: Scope, offset: number, depth: number): Message {
  const control = controlType.read(scope, offset + 4);
  const isControl = control.bits < NLMSG_MIN_TYPE;
  const isAnswer = control.name === "NLMSG_ERROR" || control.name === "NLMSG_DONE";
  const type = isControl ? control : protocol.type.read(scope, offset + 4);
  const flagKind = isAnswer ? answerFlags : (!isControl && protocol.flags?.(Number(type.bits))) || plainFlags;
  const nlmsg_flags = flagKind.read(scope, offset + 6);
  const message = new Message({
    nlmsg_len: scope.u32(offset),
    nlmsg_type: type,
    nlmsg_flags,
    nlmsg_seq: scope.u32(offset + 8),
    nlmsg_pid: scope.i32(offset + 12),
  });
  const start = offset + HEADER_BYTES;
  if (start >= scope.end) return message;
  const body = isControl ? undefined : protocol.body?.(type, scope, start, nlmsg_flags.has("NLM_F_REQUEST"));
  const leastAnswer = control.name === "NLMSG_ERROR" ? 4 + HEADER_BYTES : 4;
  if (body) message.body = readBody(body, scope, start);
  else if (isAnswer && start + leastAnswer <= scope.end && depth < MOST_NESTED) {
    readAnswer(message, protocol, scope, start, depth);
  } else message.data = hexBytes.read(scope, start);
  return message;
}

function readMessages(protocol: Protocol, outer: Scope, start: number, depth: number): List<Message | Fragment> {
  const read = (scope: Scope, offset: number): Message => readMessage(protocol, scope, offset, depth);
  return readRecords({ headerBytes: HEADER_BYTES, length: uint.read, read }, outer, start);
}

function showAnswer({ header, error = 0, request, explanation: reasons }: Message, style: Style): string {
  const code = showReturned(error, style);
  const quoted = request ? `, msg=${showMessage(request, style)}` : "";
  const answer = header.nlmsg_type.name === "NLMSG_DONE" ? code : `{error=${code}${quoted}}`;
  return showRecord(answer, reasons && explanation.show(reasons, style));
}

function showMessage(message: Message | Fragment, style: Style): string {
  if (!(message instanceof Message)) return hexBytes.show(message.data, style);
  const { header, body, data } = message;
  const [type, flags] = [header.nlmsg_type, header.nlmsg_flags].map((value) => showConstant(value, style));
  const sender = `nlmsg_seq=${header.nlmsg_seq}, nlmsg_pid=${header.nlmsg_pid}`;
  const text = `{nlmsg_len=${header.nlmsg_len}, nlmsg_type=${type}, nlmsg_flags=${flags}, ${sender}}`;
  if (message.error !== undefined) return showRecord(text, showAnswer(message, style));
  if (!body) return showRecord(text, data && hexBytes.show(data, style));
  const fixed = body.fixed.kind.show(body.fixed.value, style);
  const rest = body.attributes?.kind.show(body.attributes.value, style);
  return showRecord(text, body.isShort ? `${fixed.slice(0, -1)}, ...}` : fixed, rest);
}

export type Messages = Chosen<Decoded<readonly NetlinkMessage[]>>;

const messages: Kind<List<Message | Fragment>> = {
  size: () => 0,
  read(scope, offset) {
    const protocol = protocolOf(scope.netlinkProtocol ?? -1) ?? otherProtocol;
    return new List(readMessages(protocol, scope, offset, 0).items, scope.truncated);
  },
  show: (list, style) => showRecords({ show: showMessage }, list, style),
};

/** The messages in a buffer that went through a netlink socket. */
export function netlinkMessages(scope: Scope, offset: number): Messages {
  return new Chosen(messages, messages.read(scope, offset));
}
