import { ABIS } from "../arch/index.js";
import { definitionOf } from "../catalog/lookup.js";
import { Cursor } from "../wire/cursor.js";
import { wire } from "../wire/index.js";
import { type DecodedCall, decodeCall, readIntArgument } from "./decoded-call.js";
import type { DecodeContext } from "./event.js";
import { Call, HAS_EXTRAS, HAS_LOOKUPS, HAS_RING_ENTRIES, IS_DELAYED, IS_DETACHED, IS_INJECTED } from "./syscall.js";

// Tags of ptx.proto: the field's number times 8, plus 2 if it has a length.
const NUMBER = 8;
const ABI = 16;
const RESULT = 32;
const DURATION = 40;
const INSTRUCTION_POINTER = 56;
const DESCRIPTOR = 66;
const FRAME = 74;
const INJECTED = 80;
const DETACHED = 88;
const RESUMES = 96;
const DELAYED = 104;
const LOOKUP = 162;
const INTERPRETER = 170;
const SUBMISSION = 178;
const COMPLETION = 186;

/** A call of this ABI has no `abi` field on the wire. */
const [FIRST_ABI] = ABIS;

/** Analyses ask for one call's values several times in a row. Kept by each call, they would burden the collector. */
let latest: { readonly call: RecordedCall; readonly decoded: DecodedCall } | undefined;

/** A call as the engine reports it. It refers to its batch, and reads from it only what is asked for. */
export class RecordedCall extends Call {
  readonly #batch: Buffer;
  readonly #start: number;
  readonly #end: number;
  #message: wire.Syscall | undefined;

  /** Reads the `Syscall` message from the cursor to `end`. */
  constructor(
    type: string,
    pid: number,
    tid: number,
    elapsed: number,
    context: DecodeContext,
    cursor: Cursor,
    end: number,
  ) {
    const start = cursor.position;
    let number = 0;
    let abi = FIRST_ABI;
    let duration = 0;
    let flags = 0;
    let returned: number | undefined;
    while (cursor.position < end) {
      const tag = cursor.varint();
      if (tag === NUMBER) number = cursor.zigzag();
      else if (tag === RESULT) returned = cursor.signed();
      else if (tag === DURATION) duration = cursor.unsigned();
      else if (tag === ABI) abi = ABIS[cursor.varint()] ?? FIRST_ABI;
      else if (tag === INJECTED) flags |= cursor.varint() ? IS_INJECTED : 0;
      else if (tag === DETACHED) flags |= cursor.varint() ? IS_DETACHED : 0;
      else if (tag === DELAYED) flags |= cursor.varint() ? IS_DELAYED : 0;
      else {
        if (tag === INSTRUCTION_POINTER || tag === DESCRIPTOR || tag === FRAME || tag === RESUMES) flags |= HAS_EXTRAS;
        else if (tag === LOOKUP || tag === INTERPRETER) flags |= HAS_LOOKUPS;
        else if (tag === SUBMISSION || tag === COMPLETION) flags |= HAS_RING_ENTRIES;
        cursor.skip(tag, end);
      }
    }
    super(type, pid, tid, elapsed, context, definitionOf(abi, number), number, duration, returned, flags);
    this.#batch = cursor.bytes;
    this.#start = start;
    this.#end = end;
  }

  get message(): wire.Syscall {
    try {
      this.#message ??= wire.Syscall.decode(this.#batch.subarray(this.#start, this.#end));
    } catch {
      // Damage inside a nested field was not seen when the batch was accepted; the call then has no such fields.
      this.#message = new wire.Syscall();
    }
    return this.#message;
  }

  decode(): DecodedCall {
    if (latest?.call !== this) {
      latest = { call: this, decoded: decodeCall(this.signature, this.#batch, this.#start, this.#end, this.returned) };
    }
    return latest.decoded;
  }

  protected override nested(message: wire.Syscall.$Properties): Call {
    const bytes = Buffer.from(wire.Syscall.encode(message).finish());
    return new RecordedCall(
      "syscall",
      this.pid,
      this.tid,
      this.elapsed,
      this.context,
      new Cursor(bytes, 0),
      bytes.length,
    );
  }

  intArgument(index: number): number {
    return readIntArgument(this.#batch, this.#start, this.#end, index);
  }
}
