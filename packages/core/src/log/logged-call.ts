import { ABIS, type AnyAbi, processor } from "../arch/index.js";
import { Definition, definitionOf, syscallNumber } from "../catalog/lookup.js";
import { Data } from "../decode/values.js";
import type { CallText } from "../events/call-text.js";
import type { DecodedCall } from "../events/decoded-call.js";
import type { DecodeContext } from "../events/event.js";
import { Call, HAS_EXTRAS, IS_DELAYED, IS_DETACHED, IS_INJECTED } from "../events/syscall.js";
import type { SyscallStatus } from "../events/types.js";
import type { Signature } from "../table/signature.js";
import { fromBigInt, wire } from "../wire/index.js";
import { descriptorsIn } from "./annotations.js";
import { type ParsedCall, parseCall, plainInteger } from "./arguments.js";
import { parseNumber } from "./expressions.js";
import { parseTerms } from "./terms.js";

/** Calls that older versions of strace, or other architectures, have under another name. */
const OTHER_NAMES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    pread: "pread64",
    pwrite: "pwrite64",
    fstatat: "newfstatat",
    prlimit: "prlimit64",
    send: "sendto",
    recv: "recvfrom",
  }),
);

type Identity = readonly [definition: Definition, number: number];
const identities = new Map(ABIS.map((abi) => [abi, new Map<string, Identity>()]));

function knownIdentity(given: string, preferred: AnyAbi): Identity | undefined {
  const known = identities.get(preferred) as Map<string, Identity>;
  let identity = known.get(given);
  if (identity) return identity;
  const name = OTHER_NAMES.get(given) ?? given;
  const abi = [preferred, ...ABIS].find((candidate) => syscallNumber(name, candidate) !== undefined);
  const number = abi && syscallNumber(name, abi);
  if (!abi || number === undefined) return undefined;
  identity = [definitionOf(abi, number), number];
  known.set(Buffer.from(given).toString(), identity);
  return identity;
}

export function isLoggedCallName(name: string): boolean {
  return knownIdentity(name, processor.abi) !== undefined || /^syscall_(?:0x[\da-f]+|\d+)$/.test(name);
}

function identityOf({ name, abi }: CallText): Identity {
  const known = knownIdentity(name, abi);
  if (known) return known;
  const number = parseNumber(name.slice("syscall_".length));
  if (number === undefined || !name.startsWith("syscall_"))
    return [new Definition(abi, Buffer.from(name).toString()), -1];
  const low = Number(BigInt.asIntN(32, number));
  return [new Definition(abi, `syscall_0x${BigInt.asUintN(64, number).toString(16)}`), low];
}

const FRAME = /^(.*?)(?:\(([^/]*?)(?:\+0x([\da-f]{1,16}))?\))? \[0x([\da-f]{1,16})\](?: (.*?)(?::(\d+))?)?$/;
const LONGEST_FRAME = 2048;
const utf8 = (text: string): string => Buffer.from(text, "latin1").toString();

/** The text has a frame's offset in its module, and its address only if it has no module. */
function frameOf(text: string): wire.Frame {
  const [, module = "", symbol = "", symbolOffset = "0", offset = "0", file = "", line = 0] =
    FRAME.exec(text.slice(0, LONGEST_FRAME)) ?? [];
  const place = fromBigInt(BigInt(`0x${offset}`));
  if (!/^[/[]/.test(module)) return new wire.Frame({ address: place });
  return new wire.Frame({
    module: Buffer.from(module, "latin1"),
    moduleOffset: place,
    symbol: utf8(symbol),
    symbolOffset: fromBigInt(BigInt(`0x${symbolOffset}`)),
    file: utf8(file),
    line: Number(line),
  });
}

function flagsOf(text: CallText): number {
  const hasExtras =
    text.instructionPointer ||
    text.frames ||
    text.name === "restart_syscall" ||
    text.args.includes("<") ||
    text.result.includes("<");
  const marks = (text.injected ? IS_INJECTED : 0) | (text.delayed ? IS_DELAYED : 0);
  return marks | (text.absence === "detached" ? IS_DETACHED : 0) | (hasExtras ? HAS_EXTRAS : 0);
}

/** A call that is known from a line of text. Its arguments are parsed when they are asked for. */
export class LoggedCall extends Call {
  readonly #text: CallText;
  #parsed: ParsedCall | undefined;
  #message: wire.Syscall | undefined;

  constructor(type: string, pid: number, tid: number, elapsed: number, context: DecodeContext, text: CallText) {
    const [definition, number] = identityOf(text);
    super(type, pid, tid, elapsed, context, definition, number, text.duration, text.returned, flagsOf(text));
    this.#text = text;
  }

  override get text(): CallText {
    return this.#text;
  }

  override get error(): string | undefined {
    return this.#text.error ?? super.error;
  }

  override get status(): SyscallStatus {
    return this.returned === undefined ? this.#text.absence : super.status;
  }

  get message(): wire.Syscall {
    this.#message ??= this.#makeMessage();
    return this.#message;
  }

  decode(): ParsedCall {
    this.#parsed ??= this.#parse();
    return this.#parsed;
  }

  /** -1 where the text does not tell. */
  intArgument(index: number): number {
    const { args, isHeadless } = this.#text;
    const plain = isHeadless || this.#parsed ? undefined : plainInteger(this.signature, args, index);
    return plain ?? this.decode().integers[index] ?? -1;
  }

  override decodeFirst(countOf: (signature: Signature) => number): DecodedCall {
    const { args, isHeadless, returned } = this.#text;
    const { signature } = this;
    if (this.#parsed || isHeadless || signature.form.commands || signature.show) return this.decode();
    return parseCall(signature, args, returned, "", countOf(signature));
  }

  #parse(): ParsedCall {
    const { args, isHeadless, result, returned, dumps } = this.#text;
    const remark = returned !== undefined && returned >= 0 && result.endsWith(")") ? result.indexOf(" (") : -1;
    const parsed = parseCall(
      this.signature,
      isHeadless ? "" : args,
      returned,
      remark < 0 ? "" : result.slice(remark + 2, -1),
    );
    return dumps ? { ...parsed, values: withDumps(parsed.values, [...dumps]) as unknown[] } : parsed;
  }

  #makeMessage(): wire.Syscall {
    const { args, result, instructionPointer, frames, returned = 0 } = this.#text;
    const resumed = /^<\.\.\. resuming interrupted (\w+) /.exec(args)?.[1];
    const exact = Number.isSafeInteger(returned) ? undefined : parseNumber(/^\S+/.exec(result)?.[0] ?? "");
    const opened = result.includes("<") ? descriptorsIn(parseTerms(result).slice(0, 1), true) : [];
    const given = args.includes("<") ? descriptorsIn(parseTerms(args), false) : [];
    return new wire.Syscall({
      result: exact === undefined ? undefined : fromBigInt(exact),
      instructionPointer: instructionPointer ? fromBigInt(BigInt(`0x${instructionPointer}`)) : undefined,
      descriptors: [...given, ...opened].map((descriptor) => new wire.Descriptor(descriptor)),
      stack: frames?.map(frameOf),
      resumes: resumed ? syscallNumber(resumed, this.abi) : undefined,
    });
  }
}

/** The same value, with the whole of each buffer that was dumped. It uses `dumps` up. */
function withDumps(value: unknown, dumps: string[]): unknown {
  if (value instanceof Data) {
    const isEmpty = value.start === value.end && !value.truncated;
    const whole = value.transferred && !isEmpty ? dumps.shift() : undefined;
    return whole === undefined ? value : new Data(Buffer.from(whole, "latin1"), 0, whole.length, false, true);
  }
  if (Array.isArray(value)) return value.map((item) => withDumps(item, dumps));
  const holdsBuffers = typeof value === "object" && value !== null && !("source" in value);
  if (!holdsBuffers) return value;
  const entries = Object.entries(value).map(([key, item]) => [key, withDumps(item, dumps)]);
  return Object.assign(Object.create(Object.getPrototypeOf(value)), Object.fromEntries(entries));
}
