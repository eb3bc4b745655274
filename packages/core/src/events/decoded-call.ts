import type { Model } from "../decode/model.js";
import { Scope, type Snippet } from "../decode/scope.js";
import type { Signature } from "../table/signature.js";
import { Cursor } from "../wire/cursor.js";

// Tags of ptx.proto: the field's number times 8, plus 2 if it has a length.
const SYSCALL_ARG = 24;
const SYSCALL_ARGS = 26;
const SYSCALL_CAPTURE = 50;
const CAPTURE_ARG = 8;
const CAPTURE_ADDRESS = 16;
const CAPTURE_AT_EXIT = 24;
const CAPTURE_DATA = 34;
const CAPTURE_TRUNCATED = 40;
const CAPTURE_COUNT = 48;
const CAPTURE_NETLINK_PROTOCOL = 56;

/** A call's arguments, with the signature that its commands selected. `values` matches `signature.fields`. */
export interface DecodedCall {
  readonly signature: Signature;
  readonly values: readonly unknown[];
  /** For a call from a log, whose values may lack fields and so cannot be shown: every descriptor among them. */
  readonly descriptors?: readonly number[];
}

// Shared by all calls: no value refers to the registers once it is read.
const words = new Int32Array(12);
const registers = Buffer.from(words.buffer);

function readSnippet(cursor: Cursor, end: number): Snippet {
  const snippet: Snippet = {
    arg: 0,
    low: 0,
    high: 0,
    atExit: false,
    start: 0,
    end: 0,
    truncated: false,
    count: 0,
    netlinkProtocol: undefined,
    taken: false,
  };
  while (cursor.position < end) {
    const tag = cursor.varint();
    if (tag === CAPTURE_ARG) snippet.arg = cursor.varint();
    else if (tag === CAPTURE_AT_EXIT) snippet.atExit = cursor.varint() !== 0;
    else if (tag === CAPTURE_TRUNCATED) snippet.truncated = cursor.varint() !== 0;
    else if (tag === CAPTURE_COUNT) snippet.count = cursor.varint() >>> 0;
    else if (tag === CAPTURE_NETLINK_PROTOCOL) snippet.netlinkProtocol = cursor.zigzag();
    else if (tag === CAPTURE_ADDRESS) {
      snippet.low = cursor.varint() >>> 0;
      snippet.high = cursor.high >>> 0;
    } else if (tag === CAPTURE_DATA) {
      snippet.end = cursor.endOfField(end);
      snippet.start = cursor.position;
      cursor.position = snippet.end;
    } else cursor.skip(tag, end);
  }
  return snippet;
}

function readRegister(cursor: Cursor, index: number, model: Model): void {
  const low = cursor.varint();
  if (index >= 6) return;
  if (model.word === 4) words[index] = low;
  else {
    words[index * 2] = low;
    words[index * 2 + 1] = cursor.high;
  }
}

/** Fills `registers` from a `Syscall` message, and gives its captures. */
function readMemory(cursor: Cursor, end: number, model: Model): Snippet[] {
  const snippets: Snippet[] = [];
  let count = 0;
  for (let index = 0; index < words.length; index++) words[index] = 0;
  try {
    while (cursor.position < end) {
      const tag = cursor.varint();
      if (tag === SYSCALL_CAPTURE) snippets.push(readSnippet(cursor, cursor.endOfField(end)));
      else if (tag === SYSCALL_ARG) readRegister(cursor, count++, model);
      else if (tag === SYSCALL_ARGS) {
        for (const last = cursor.endOfField(end); cursor.position < last; ) readRegister(cursor, count++, model);
      } else cursor.skip(tag, end);
    }
  } catch (error) {
    // The batch was accepted long ago. What a damaged capture held is shown as its address.
    if (!(error instanceof RangeError)) throw error;
  }
  return snippets;
}

/** The low half of one register of the `Syscall` message from `start` to `end`. */
export function readIntArgument(batch: Buffer, start: number, end: number, index: number): number {
  const cursor = new Cursor(batch, start);
  let remaining = index;
  try {
    while (cursor.position < end) {
      const tag = cursor.varint();
      if (tag !== SYSCALL_ARGS && tag !== SYSCALL_ARG) {
        cursor.skip(tag, end);
        continue;
      }
      for (const last = tag === SYSCALL_ARG ? cursor.position + 1 : cursor.endOfField(end); cursor.position < last; ) {
        const value = cursor.varint();
        if (remaining-- === 0) return value;
      }
    }
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  return 0;
}

/** Decodes the arguments of the `Syscall` message from `start` to `end`. */
export function decodeCall(
  root: Signature,
  batch: Buffer,
  start: number,
  end: number,
  result: number | undefined,
): DecodedCall {
  const { model } = root;
  const call = {
    model,
    registers,
    batch,
    snippets: readMemory(new Cursor(batch, start), end, model),
    result,
    hasBlock: false,
  };
  const signature = root.form.commands ? root.resolve(Scope.ofRegisters(call)) : root;
  const { fields } = signature;
  const scope = Scope.ofRegisters(call, fields);
  const values: unknown[] = [];
  for (const { kind, offset } of fields) values.push(kind.read(scope, offset, values[values.length - 1]));
  return { signature, values };
}

export function argumentsByName({ signature, values }: DecodedCall): Record<string, unknown> {
  const args: Record<string, unknown> = {};
  signature.fields.forEach(({ name }, index) => {
    if (values[index] !== undefined) args[name] = values[index];
  });
  return args;
}
