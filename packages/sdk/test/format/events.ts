// Events made by hand, for what a real process cannot be made to do on demand.
import { ABIS, eventsOf, fromBigInt, syscallNumber } from "@ptx/core";

export const context = { clockBase: 1_700_000_000_123_456_789n, capture: { stringLimit: 32 } };

export function callEvent(name, args, { abi = "x86_64", type = "syscall", result = 0, at = 0, ...rest } = {}) {
  const call = {
    number: syscallNumber(name, abi),
    abi: ABIS.indexOf(abi),
    args: args.map(fromBigInt),
    result: result === null ? undefined : fromBigInt(result),
    ...rest,
  };
  return otherEvent({ [type]: call }, at);
}

export function otherEvent(kind, at = 0) {
  return eventsOf({ time: fromBigInt(at), events: [{ pid: 70, tid: 71, ...kind }] }, context)[0];
}

export const words = (...values) => Buffer.from(Int32Array.from(values).buffer);
