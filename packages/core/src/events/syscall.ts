import type { Abi } from "../arch/index.js";
import { type Definition, syscallName } from "../catalog/lookup.js";
import { Presenter } from "../decode/presenter.js";
import { Address, Text } from "../decode/values.js";
import type { Signature } from "../table/signature.js";
import { errnoName } from "../uapi/errors.js";
import type { wire } from "../wire/index.js";
import { toSigned, toUnsigned } from "../wire/integers.js";
import type { CallText } from "./call-text.js";
import { argumentsByName, type DecodedCall } from "./decoded-call.js";
import { type DecodeContext, Event, withoutArgs } from "./event.js";
import { readRingEntry } from "./ring-entries.js";
import type { BlockedEvent, DescriptorInfo, RingEntry, StackFrame, SyscallEvent, SyscallStatus } from "./types.js";

export const IS_INJECTED = 1;
export const IS_DETACHED = 2;
export const IS_DELAYED = 4;
export const HAS_EXTRAS = 8;
export const HAS_LOOKUPS = 16;
export const HAS_RING_ENTRIES = 32;

const MAX_ERRNO = 4095;
const NONE: readonly never[] = Object.freeze([]);

const optionalText = (bytes: Uint8Array): Text | undefined => (bytes.length > 0 ? Text.of(bytes) : undefined);

/** A `syscall` or `blocked` event. Its arguments are decoded when they are asked for. */
export abstract class Call extends Event {
  declare readonly name: string;
  declare readonly number: number;
  declare readonly abi: Abi;
  declare readonly duration: number;
  readonly #definition: Definition;
  readonly #returned: number | undefined;
  readonly #flags: number;
  #args: object | undefined;

  constructor(
    type: string,
    pid: number,
    tid: number,
    elapsed: number,
    context: DecodeContext,
    definition: Definition,
    number: number,
    duration: number,
    returned: number | undefined,
    flags: number,
  ) {
    super(type, pid, tid, elapsed, context);
    this.#definition = definition;
    this.#returned = returned;
    this.#flags = flags;
    this.name = definition.name;
    this.number = number;
    this.abi = definition.abi as Abi;
    this.duration = duration;
  }

  /** The result register, rounded beyond 53 bits. An error is its negated number. */
  get returned(): number | undefined {
    return this.#returned;
  }

  /** A result that is no error, as `returned` is but exact. An address is unsigned. */
  get exactResult(): bigint {
    const returned = this.#returned ?? 0;
    const { returns, model } = this.#definition.signature;
    const exact =
      Number.isSafeInteger(returned) || !this.message.result ? BigInt(returned) : toSigned(this.message.result);
    return returns === "address" && returned < 0 ? BigInt.asUintN(model.word * 8, exact) : exact;
  }

  get errno(): number | undefined {
    const returned = this.#returned;
    return returned !== undefined && returned < 0 && returned >= -MAX_ERRNO ? -returned : undefined;
  }

  get error(): string | undefined {
    const { errno } = this;
    return errno === undefined ? undefined : errnoName(errno);
  }

  get result(): number | bigint | undefined {
    if (this.#returned === undefined) return undefined;
    const { returns } = this.#definition.signature;
    const failed = this.errno !== undefined;
    if (returns === "address" || returns === "offset") return failed ? -1n : this.exactResult;
    return failed ? -1 : this.#returned;
  }

  get status(): SyscallStatus {
    if (this.#returned !== undefined) return this.errno === undefined ? "successful" : "failed";
    return this.#flags & IS_DETACHED ? "detached" : "unfinished";
  }

  get injected(): boolean {
    return (this.#flags & IS_INJECTED) !== 0;
  }

  get delayed(): boolean {
    return (this.#flags & IS_DELAYED) !== 0;
  }

  /** Whether it has descriptors, a stack, an instruction pointer or a resumed call. */
  get hasExtras(): boolean {
    return (this.#flags & HAS_EXTRAS) !== 0;
  }

  /** Whether the file system had something to say about its paths. */
  get hasLookups(): boolean {
    return (this.#flags & HAS_LOOKUPS) !== 0;
  }

  get hasRingEntries(): boolean {
    return (this.#flags & HAS_RING_ENTRIES) !== 0;
  }

  get submissions(): readonly RingEntry[] {
    return this.#ringEntries("submissions");
  }

  get completions(): readonly RingEntry[] {
    return this.#ringEntries("completions");
  }

  #ringEntries(queue: "submissions" | "completions"): readonly RingEntry[] {
    if (!this.hasRingEntries) return NONE;
    return this.message[queue].map((entry) => {
      return readRingEntry(entry, (entry.call && this.nested(entry.call)) as unknown as SyscallEvent | undefined);
    });
  }

  /** A call that this one carries. Only what the engine reports has any. */
  protected nested(_message: wire.Syscall.$Properties): Call | undefined {
    return undefined;
  }

  /** The whole message, for the fields that are seldom there. */
  abstract get message(): wire.Syscall;

  abstract decode(): DecodedCall;

  /** For a caller that needs only so many of a row's arguments. There may be more. */
  decodeFirst(_countOf: (signature: Signature) => number): DecodedCall {
    return this.decode();
  }

  /** An argument's register as a C `int`, for much less than `args` costs. */
  abstract intArgument(index: number): number;

  /** Its line, if it was read from a log. */
  get text(): CallText | undefined {
    return undefined;
  }

  /** Its row, before any command has selected a form. */
  protected get signature(): Signature {
    return this.#definition.signature;
  }

  get args(): object {
    this.#args ??= this.#presentArguments(new Presenter(false), "");
    return this.#args;
  }

  get truncated(): readonly string[] {
    return this.#notes().truncated;
  }

  get unread(): Readonly<Record<string, bigint>> {
    return Object.fromEntries([...this.#notes().unread].map(([path, value]) => [withoutArgs(path), value]));
  }

  get registers(): readonly bigint[] {
    return this.message.args.map(toUnsigned);
  }

  get instructionPointer(): bigint | undefined {
    return (this.hasExtras && toUnsigned(this.message.instructionPointer)) || undefined;
  }

  get resumes(): string | undefined {
    const number = this.hasExtras ? this.message.resumes : undefined;
    return typeof number === "number" ? syscallName(number, this.abi) : undefined;
  }

  get descriptors(): readonly DescriptorInfo[] {
    return this.hasExtras ? this.#presentDescriptors(new Presenter(false)) : NONE;
  }

  get stack(): readonly StackFrame[] {
    return this.hasExtras ? this.#presentStack(new Presenter(false)) : NONE;
  }

  #notes(): Presenter {
    const presenter = new Presenter(false);
    this.#presentArguments(presenter, "");
    return presenter;
  }

  #presentArguments(presenter: Presenter, path: string): object {
    return presenter.present(argumentsByName(this.decode()), path);
  }

  #presentDescriptors(presenter: Presenter): readonly DescriptorInfo[] {
    const decoded = this.message.descriptors.map(({ fd = 0, path, detail, atExit = false }) => ({
      fd,
      path: Text.of(path?.length ? path : Buffer.alloc(0)),
      detail: detail && optionalText(detail),
      atExit,
    }));
    return presenter.present(decoded, "descriptors");
  }

  #presentStack(presenter: Presenter): readonly StackFrame[] {
    const decoded = (this.message.stack as wire.Frame[]).map((frame) => ({
      address: new Address(frame.address.low >>> 0, frame.address.high >>> 0),
      module: optionalText(frame.module),
      moduleOffset: new Address(frame.moduleOffset.low >>> 0, frame.moduleOffset.high >>> 0),
      symbol: frame.symbol || undefined,
      symbolOffset: new Address(frame.symbolOffset.low >>> 0, frame.symbolOffset.high >>> 0),
      file: frame.file || undefined,
      line: frame.line || undefined,
    }));
    return presenter.present(decoded, "stack");
  }

  protected describe(target: Record<string, unknown>, presenter: Presenter): void {
    target.name = this.name;
    target.number = this.number;
    target.abi = this.abi;
    target.args = this.#presentArguments(presenter, "args");
    if (this.type === "syscall") this.#describeOutcome(target, presenter);
    if (this.hasRingEntries) this.#describeRingEntries(target, presenter);
    if (!this.hasExtras) return;
    const { instructionPointer, resumes, message } = this;
    if (resumes) target.resumes = resumes;
    if (instructionPointer) {
      target.instructionPointer = presenter.json ? `0x${instructionPointer.toString(16)}` : instructionPointer;
    }
    if (message.descriptors.length > 0) target.descriptors = this.#presentDescriptors(presenter);
    if (message.stack.length > 0) target.stack = this.#presentStack(presenter);
  }

  #describeRingEntries(target: Record<string, unknown>, presenter: Presenter): void {
    for (const queue of ["submissions", "completions"] as const) {
      target[queue] = this[queue].map(({ call, userData, errno: _, ...entry }, index) => ({
        ...entry,
        userData: presenter.json ? `0x${userData.toString(16)}` : userData,
        call: call && {
          name: call.name,
          args: callOf(call).#presentArguments(presenter, `${queue}.${index}.call.args`),
        },
      }));
    }
  }

  #describeOutcome(target: Record<string, unknown>, presenter: Presenter): void {
    const { result, error } = this;
    if (presenter.json) {
      target.result = result === undefined ? null : Number(result);
      if (result !== undefined && !Number.isSafeInteger(target.result)) presenter.exact.set("result", this.exactResult);
      target.error = error ?? null;
    } else {
      target.result = result;
      if (error) target.error = error;
    }
    target.status = this.status;
    target.duration = presenter.json && Number.isNaN(this.duration) ? null : this.duration;
    if (this.injected) target.injected = true;
    if (this.delayed) target.delayed = true;
  }
}

/** The implementation behind an event, for formatters and interceptors. */
export function callOf(event: SyscallEvent | BlockedEvent): Call {
  return event as unknown as Call;
}
