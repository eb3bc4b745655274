// Batches are read by hand for speed; the generated encoder is the reference.
import { decodeBatch, eventsOf, fromBigInt, wire } from "@ptx/core";
import fc from "fast-check";
import { expect, test } from "vitest";

const context = { clockBase: 1_700_000_000_000_000_000n, capture: { stringLimit: 32 } };
const LSEEK = 8;

test("what the schema encodes is what is decoded", () => {
  const call = fc.record({
    pid: fc.nat(),
    tid: fc.nat(),
    delta: fc.bigInt(-(2n ** 40n), 2n ** 40n),
    offset: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
    result: fc.bigInt(0n, 2n ** 63n - 1n),
    duration: fc.maxSafeNat(),
    injected: fc.boolean(),
    delayed: fc.boolean(),
  });
  const property = fc.property(fc.bigInt(0n, 2n ** 50n), fc.array(call), (start, calls) => {
    const events = calls.map(({ pid, tid, delta, offset, result, duration, injected, delayed }) => {
      const outcome = { result: fromBigInt(result), duration: fromBigInt(duration), injected, delayed };
      const syscall = { number: LSEEK, args: [3n, offset, 0n].map(fromBigInt), ...outcome };
      return { pid, tid, timeDelta: fromBigInt(delta), syscall };
    });
    const decoded = eventsOf({ time: fromBigInt(start), events }, context);
    expect(decoded).toHaveLength(calls.length);
    let time = context.clockBase + start;
    for (const [index, { delta, offset, ...rest }] of calls.entries()) {
      time += delta;
      expect(decoded[index]).toMatchObject({ ...rest, time, args: { fd: 3, offset, whence: "SEEK_SET" } });
    }
  });
  fc.assert(property, { seed: 1 });
});

test("fields and kinds of event from a later version are passed over", () => {
  const future = [0xf8, 0x01, 0x07, 0xf2, 0x01, 0x01, 0x00];
  const known = wire.Event.encode({ pid: 5, tid: 6, stop: { signal: 19 } }).finish();
  const bytes = [0x12, future.length, ...future, ...future, 0x12, known.length + future.length, ...known, ...future];
  expect(decodeBatch(Uint8Array.from(bytes), context)).toMatchObject([{ type: "stop", tid: 6, signal: "SIGSTOP" }]);
});

test("a batch that is cut short is refused", () => {
  const bytes = wire.Batch.encode({ events: [{ pid: 1, tid: 1, syscall: { number: LSEEK } }] }).finish();
  for (let length = 1; length < bytes.length; length++) {
    const attempt = () => decodeBatch(bytes.subarray(0, length), context);
    expect(attempt).toThrow(expect.objectContaining({ code: "MALFORMED_EVENTS" }));
  }
});
