// Whatever the table can decode, it can encode again: a value that is written into empty memory reads back the same.
import { readFileSync } from "node:fs";
import { ABIS, abis, callOf, draftOf, encodeOutput, fromBigInt, syscallNumber } from "@ptx/core";
import { syscallNames } from "@ptx/sdk";
import fc from "fast-check";
import { expect, test } from "vitest";
import { otherEvent } from "../format/events";

const claims = JSON.parse(
  readFileSync(new URL("../../../core/src/table/generated/claims.json", import.meta.url), "utf8"),
);
const forms = [
  ...ABIS.flatMap((abi) => syscallNames(abi).map((name) => ({ abi, number: syscallNumber(name, abi), registers: {} }))),
  ...claims.commands,
];

// Pointers in memory hold the same few addresses as captures do, so that they are followed.
const ADDRESSES = [1, 2, 16];
const SCRATCH = 0x10000;
const word = fc.oneof(fc.constantFrom(0, 0, 0, 0x61626364, ...ADDRESSES), fc.nat(48));
const memory = fc.array(word, { minLength: 4, maxLength: 70, size: "max" });
const samples = fc.sample(
  fc.record({
    args: fc.array(fc.oneof(fc.integer({ min: 1, max: 24 }), fc.constantFrom(8, 128)), { minLength: 6, maxLength: 6 }),
    memories: fc.array(memory, { minLength: 9, maxLength: 9 }),
    /** Every other word is zero, as the upper halves of small 64-bit values are. */
    isSparse: fc.boolean(),
  }),
  { seed: 12, numRuns: Number(process.env.PTX_FUZZ_RUNS ?? 4) },
);

function capturesOf({ memories, isSparse }, atExit) {
  const places = [
    ...[1, 2, 3, 4, 5, 6].map((arg) => ({ arg })),
    ...ADDRESSES.map((at) => ({ address: fromBigInt(at) })),
  ];
  return places.map((place, index) => {
    const words = memories[index].map((value, position) => (isSparse && position % 2 ? 0 : value));
    return { ...place, atExit, data: Buffer.from(Int32Array.from(words).buffer), count: 1 };
  });
}

function eventOf({ abi, number }, args, captures, atExit) {
  const result = atExit ? fromBigInt(16) : undefined;
  return otherEvent({ syscall: { number, abi: ABIS.indexOf(abi), args: args.map(fromBigInt), captures, result } });
}

/** The registers and captures that the engine would report for a draft. */
function reported({ draft }, abi, atExit) {
  const { word } = abis[abi];
  for (const { offset, target } of draft.links) draft.setInteger(offset, word, BigInt(SCRATCH + target.start));
  const registerAt = (offset) => (word === 8 ? draft.bytes.readBigUInt64LE(offset) : draft.bytes.readUInt32LE(offset));
  const captures = draft.links.map(({ offset, target, extent }, index) => {
    const terminator = { string: 1, pointer_list: word }[extent?.shape] ?? 0;
    const written = draft.bytes.subarray(target.start, target.end - terminator);
    // An output can be the leading part of memory that goes on.
    const data =
      atExit && extent?.prefixOf ? Buffer.concat([written], Math.max(written.length, extent.max ?? 0)) : written;
    const place = index === 0 ? { arg: offset / word + 1 } : { address: fromBigInt(SCRATCH + target.start) };
    return { ...place, atExit, data, count: 1 };
  });
  return { args: [0, 1, 2, 3, 4, 5].map((index) => registerAt(index * word)), captures };
}

/** The encoder sets these to match what they measure. In made-up memory they do not. */
const LENGTHS =
  /^(iov_len|msg_(name|iov|control)len|cmsg_len|d_reclen|len|ifc_len|count|sigsetsize|aio_nbytes|ctx_len|set_tid_size|size|otherinfolen|nr)$/;
/** As integers, these are the addresses of memory that is moved. */
const MOVED = /^(iov_base|data|tags)$/;

/** Made-up memory can end early, so more fields may read back than were given, and more zeroes. */
function readsBack(given, found) {
  if (Buffer.isBuffer(given))
    return Buffer.isBuffer(found) && Buffer.concat([given], Math.max(given.length, found.length)).equals(found);
  if (typeof given !== "object" || given === null || !found) return given === found;
  if (Array.isArray(given) && given.length !== found.length) return false;
  const isExempt = (key) =>
    LENGTHS.test(key) ||
    (MOVED.test(key) && typeof given[key] === "bigint") ||
    // recvmmsg hides a name that is longer than the room that the entry claimed.
    (key === "msg_name" && found[key] === null && given.msg_namelen !== found.msg_namelen) ||
    // Beside the fields of a rare family, it is another reading of them.
    (key === "sa_data" && Object.keys(given).length > 2);
  return Object.keys(given).every((key) => isExempt(key) || readsBack(given[key], found[key]));
}

/** Names that are put together for display. They are refused, and a handler gives the number instead. */
const DISPLAY_ONLY = /^quotactl\w*'s argument "cmd"|"attr\.config"|^ptrace's argument "offset"|set to '__NR_/;
/** Made-up memory can hold what no program could pass. */
const IMPOSSIBLE = /room for|cannot grow|it is too long/;

/** A number beyond 2^53 is rounded in `args`, and a handler would give it as a bigint. */
function exactArguments(event) {
  const args = event.args;
  for (const [path, digits] of Object.entries(event.toJSON().exact ?? {})) {
    const [, ...keys] = path.split(".");
    const last = keys.pop();
    if (last) keys.reduce((holder, key) => holder[key], args)[last] = BigInt(digits);
  }
  return args;
}

/** Made-up memory has NULs where the engine would have ended a string. */
function withoutNuls(value, key = "") {
  if (typeof value === "string") return key === "sun_path" ? value : value.replaceAll("\0", "");
  if (typeof value !== "object" || value === null || Buffer.isBuffer(value)) return value;
  if (Array.isArray(value)) return value.map((item) => withoutNuls(item));
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, withoutNuls(item, name)]));
}

const half = (value, atExit) => (value?.before === undefined ? value : value[atExit ? "after" : "before"]);

/** Gives each argument that has a value in this direction, with the call as it would be without that value. */
function* argumentsOf(form, sample, atExit) {
  const args = sample.args.map((value, index) => form.registers[index] ?? value);
  const entered = capturesOf(sample, false);
  const event = eventOf(form, args, atExit ? [...entered, ...capturesOf(sample, true)] : entered, atExit);
  const [values, atEntry] = [exactArguments(event), exactArguments(eventOf(form, args, entered, false))];
  const { fields, model, forwarding } = callOf(event).decode().signature;
  // A multiplexer's arguments are in memory, and cannot be set.
  for (const { name, kind, offset } of forwarding?.block ? [] : fields) {
    // Given for a pointer, a bigint would be an address.
    const isPointee = typeof values[name] === "bigint" && !kind.scalar && !atExit;
    const value = withoutNuls(values[name]);
    if (isPointee || value?.items === null) continue;
    if (kind.isBeside || kind.size(model) === 0 || (half(value, atExit) ?? null) === null) continue;
    if (atExit && atEntry[name] !== null && value.after === undefined) continue;
    const kept = entered.filter(({ arg }) => atExit || (arg && arg !== offset / model.word + 1));
    yield { name, value, event, kept, blank: eventOf(form, args, kept, atExit) };
  }
}

/** Why a value did not come back, if it did not. */
function mismatch(form, { name, value, kept, blank }, atExit) {
  try {
    const { args, captures } = reported(draftOf(callOf(blank), name, value, atExit), form.abi, atExit);
    const read = exactArguments(eventOf(form, args, [...kept, ...captures], atExit))[name];
    const [given, found] = [half(value, atExit), half(read, atExit)];
    return readsBack(given, found) ? undefined : { given, found };
  } catch (error) {
    const isExpected =
      error.code === "INVALID_ARGUMENT" && (DISPLAY_ONLY.test(error.message) || IMPOSSIBLE.test(error.message));
    return isExpected ? "refused" : error.stack;
  }
}

test.for([
  ["arguments", false, 9_000],
  ["outputs", true, 1_000],
])("the %s of every row read back as they were written", ([, atExit, least]) => {
  const failures = new Map();
  let count = 0;
  for (const form of forms) {
    for (const sample of samples) {
      for (const argument of argumentsOf(form, sample, atExit)) {
        const found = mismatch(form, argument, atExit);
        const key = `${argument.event.name} ${argument.name}`;
        if (found === undefined) count++;
        else if (found !== "refused") failures.set(key, found);
      }
    }
  }
  expect([...failures]).toEqual([]);
  expect(count).toBeGreaterThan(least);
});

test("no output of any row takes more bytes than there is room for", () => {
  const tooMuch = Buffer.alloc(1 << 16, "a");
  const [sample] = samples;
  const accepted = forms.flatMap((form) =>
    [...argumentsOf(form, sample, true)].flatMap(({ name, blank }) => {
      try {
        encodeOutput(callOf(blank), name, tooMuch);
        return `${blank.name} ${name}`;
      } catch (error) {
        return error.code === "INVALID_ARGUMENT" ? [] : error.stack;
      }
    }),
  );
  expect(accepted).toEqual([]);
});
