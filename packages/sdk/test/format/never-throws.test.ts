import { readFileSync } from "node:fs";
import { inspect } from "node:util";
import { ABIS, decodeBatch, eventsOf, fromBigInt, mentionsOf, pathsOf, syscallNumber, wire } from "@ptx/core";
import { createFormatter, formatJson, Summary, syscallNames } from "@ptx/sdk";
import fc from "fast-check";
import { expect, test } from "vitest";
import { callEvent, context } from "./events";

const everything = { except: [] };
const formatters = [
  createFormatter(),
  createFormatter({ constants: "verbose", argumentNames: true, dereference: ["!%file"], raw: ["%process"] }),
  createFormatter({
    verbose: true,
    hex: "non-ascii",
    descriptors: "details",
    timestamps: { format: "time", precision: "us" },
    relativeTimestamps: "ns",
    durations: "us",
    instructionPointers: true,
    stacks: true,
    dumpReads: everything,
    dumpWrites: everything,
  }),
];

/** The JSON types that each field of each syscall has had, null aside. */
const typesSeen = new Map();

function noteTypes(value, path) {
  if (value === null) return;
  const type = Array.isArray(value) ? "array" : typeof value;
  typesSeen.set(path, (typesSeen.get(path) ?? new Set()).add(type));
  if (typeof value !== "object") return;
  for (const [key, item] of Object.entries(value)) noteTypes(item, type === "array" ? `${path}[]` : `${path}.${key}`);
}

/** Uses an event in every way, and checks that what comes out is safe to print. */
function exercise(event) {
  for (const formatter of formatters) {
    const text = formatter.format(event);
    if (!/^([ -~]+\n)*$/.test(text)) throw new Error(`not plain lines: ${JSON.stringify(text)}`);
    const unquoted = text.split("\n")[0].replace(/"(?:[^"\\]|\\.)*"/g, "");
    if (/undefined|NaN|\[object /.test(unquoted)) throw new Error(`a value was not decoded: ${text}`);
  }
  const json = formatJson(event);
  if (/\p{Cc}/u.test(json.slice(0, -1)) || JSON.parse(json).type !== event.type) throw new Error(`bad JSON: ${json}`);
  if (event.type === "syscall") {
    const { args } = JSON.parse(json);
    noteTypes(args, event.name === "socketcall" ? args.call : event.name);
  }
  new Summary().add(event);
  if (event.type === "syscall" || event.type === "blocked") {
    return [event.args, event.truncated, event.unread, event.registers, pathsOf(event), mentionsOf(event)];
  }
  return inspect(event);
}

/** Commands, so that every form of a multiplexed call is reached. */
const claims = JSON.parse(
  readFileSync(new URL("../../../core/src/table/generated/claims.json", import.meta.url), "utf8"),
);

// Pointers in memory hold the same few addresses as captures do, so that they are followed.
const ADDRESSES = [1n, 2n, 16n];
const register = fc.oneof(
  fc.bigInt(0n, 24n),
  fc.bigInt(-(2n ** 63n), 2n ** 64n - 1n),
  fc.constantFrom(-1n, 2n ** 31n, 2n ** 32n - 1n, 8n, 128n, ...ADDRESSES),
);
const word = fc.oneof(fc.constantFrom(0, 0, 0, -1, 1, 2, 16), fc.nat(48), fc.integer());
const memory = fc.oneof(
  fc.uint8Array({ maxLength: 40 }),
  fc.array(word, { maxLength: 100, size: "max" }).map((items) => new Uint8Array(Int32Array.from(items).buffer)),
);
const contents = fc.record({ data: memory, truncated: fc.boolean(), count: fc.nat(5) });
const places = [false, true].flatMap((atExit) => [
  ...[1, 2, 3, 4, 5, 6].map((arg) => ({ arg, atExit })),
  ...ADDRESSES.map((address) => ({ address: fromBigInt(address), atExit })),
]);
const bytes = fc.uint8Array();
const call = fc.record({
  args: fc.array(register.map(fromBigInt), { minLength: 6, maxLength: 7 }),
  result: fc.option(register.map(fromBigInt), { nil: undefined }),
  captures: fc
    .array(fc.option(contents), { minLength: places.length, maxLength: places.length })
    .map((found) => found.flatMap((content, index) => (content ? { ...places[index], ...content } : []))),
  descriptors: fc.array(fc.record({ fd: fc.nat(3), path: bytes, detail: bytes, atExit: fc.boolean() }), {
    maxLength: 2,
  }),
  stack: fc.array(fc.record({ module: bytes, symbol: fc.string({ unit: "binary" }) }), { maxLength: 1 }),
});

const decodeOne = (kind) => eventsOf({ events: [{ pid: 1, tid: 1, ...kind }] }, context)[0];

test.for(ABIS)("every %s syscall takes any registers and memory", (abi) => {
  const numbers = [...syscallNames(abi).map((name) => syscallNumber(name, abi)), -1, 9999];
  const property = fc.property(call, (fields) => {
    for (const number of numbers) exercise(decodeOne({ syscall: { ...fields, number, abi: ABIS.indexOf(abi) } }));
  });
  fc.assert(property, { seed: 3, numRuns: Number(process.env.PTX_FUZZ_RUNS ?? 30), endOnFailure: true });
});

test("every command of a multiplexed call does too", () => {
  expect(claims.commands.length).toBeGreaterThan(50);
  const property = fc.property(call, (fields) => {
    for (const { abi, number, registers } of claims.commands) {
      const args = fields.args.map((value, index) => (index in registers ? fromBigInt(registers[index]) : value));
      exercise(decodeOne({ syscall: { ...fields, args, number, abi: ABIS.indexOf(abi) } }));
    }
  });
  fc.assert(property, { seed: 4, numRuns: Number(process.env.PTX_FUZZ_RUNS ?? 15), endOnFailure: true });
});

test("a netlink message takes any payload", () => {
  // Each pair of numbers is an attribute's length and type, a family, or part of a value.
  const halves = fc.array(fc.oneof(fc.constantFrom(0, 1, 2, 8, 10, 12, 20, 40), fc.nat(70), fc.nat(0xffff)), {
    maxLength: 90,
    size: "max",
  });
  const type = fc.oneof(fc.constantFrom(2, 3, 16, 20, 24), fc.nat(125));
  const property = fc.property(fc.constantFrom(-1, 0, 0, 0, 4, 16), type, fc.nat(1), halves, (...message) => {
    const [netlinkProtocol, nlmsg_type, flags, payload] = message;
    const data = Buffer.from(
      Uint16Array.of(16 + payload.length * 2, 0, nlmsg_type, flags, 0, 0, 0, 0, ...payload).buffer,
    );
    const event = callEvent("sendto", [3, 1, data.length, 0, 0, 0], { captures: [{ arg: 2, data, netlinkProtocol }] });
    expect(event.args.netlink[0].nlmsg_len).toBe(data.length);
    exercise(event);
  });
  fc.assert(property, { seed: 7, numRuns: Number(process.env.PTX_FUZZ_RUNS ?? 2000), endOnFailure: true });
});

test("and each field of a syscall had one JSON type throughout", ({ skip }) => {
  skip(typesSeen.size === 0, "it looks at what the tests above decoded");
  const mixed = [...typesSeen].filter(([, types]) => types.size > 1);
  expect(mixed.map(([path, types]) => `${path}: ${[...types]}`)).toEqual([]);
});

test("a signal takes any siginfo", () => {
  const property = fc.property(fc.nat(70), memory, (number, info) => {
    exercise(decodeOne({ signal: { number, info } }));
  });
  fc.assert(property, { seed: 5, numRuns: 1000 });
});

test("a damaged batch is refused at once, or gives events that can be used", () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
  const property = fc.property(call, fc.nat(330), damage, (fields, number, changes) => {
    const process = { argv: [Buffer.from("a")], descriptors: [{ fd: 1 }] };
    const syscall = { ...fields, number, captures: fields.captures.slice(0, 2) };
    const events = [{ syscall }, { spawn: { process } }, { exec: process }, { exit: { signal: 9 } }];
    const batch = Buffer.from(wire.Batch.encode({ events }).finish());
    for (const [position, byte] of changes) batch[position % batch.length] = byte;
    let decoded = [];
    try {
      decoded = decodeBatch(batch, context);
    } catch (error) {
      expect(error.code).toBe("MALFORMED_EVENTS");
    }
    decoded.forEach(exercise);
  });
  fc.assert(property, { seed: 6, numRuns: 500, endOnFailure: true });
});
