import { fromBigInt, integerOption, invalidOption, listOption, type wire } from "@ptx/core";
import type { LaunchOptions } from "./options.js";

// Each list is in the order of the kernel's numbers.
const RESOURCES = "CPU FSIZE DATA STACK CORE RSS NPROC NOFILE MEMLOCK AS LOCKS SIGPENDING MSGQUEUE NICE RTPRIO RTTIME"
  .split(" ")
  .map((name) => `RLIMIT_${name}`);
const TIMERS = ["ITIMER_REAL", "ITIMER_VIRTUAL", "ITIMER_PROF"];

const LARGEST_UINT64 = 2n ** 64n - 1n;

/** Checks the `inherit` option, and puts it in the engine's terms. */
export function describeInheritance(inherit: NonNullable<LaunchOptions["inherit"]>): wire.Launch.$Properties {
  const { openFileLimit, parentDeathSignal = 0, childSubreaper = false } = inherit;
  const signals = (name: `${"ignored" | "blocked" | "pending"}Signals`): number[] =>
    listOption(`inherit.${name}`, inherit[name] ?? []).map((signal) =>
      integerOption(`an entry of inherit.${name}`, signal, 1, 64),
    );
  const limits = numbered("inherit.softLimits", inherit.softLimits ?? {}, RESOURCES);
  if (openFileLimit !== undefined) {
    const value = integerOption("inherit.openFileLimit", openFileLimit, 0, Number.MAX_SAFE_INTEGER);
    limits.push({ name: "inherit.openFileLimit", number: RESOURCES.indexOf("RLIMIT_NOFILE"), value });
  }
  if (typeof childSubreaper !== "boolean") throw invalidOption("inherit.childSubreaper", "a boolean", childSubreaper);
  return {
    ignoredSignals: signals("ignoredSignals"),
    blockedSignals: signals("blockedSignals"),
    pendingSignals: signals("pendingSignals"),
    softLimits: limits.map(({ name, number, value }) => ({ resource: number, value: amount(name, value, 1) })),
    timers: numbered("inherit.timers", inherit.timers ?? {}, TIMERS).map(({ name, number, value }) => ({
      which: number,
      remainingMicroseconds: amount(`${name}.remainingMs`, value?.remainingMs, 1000),
      intervalMicroseconds: amount(`${name}.intervalMs`, value?.intervalMs ?? 0, 1000),
    })),
    parentDeathSignal: integerOption("inherit.parentDeathSignal", parentDeathSignal, 0, 64),
    childSubreaper,
  };
}

function numbered<Value>(
  option: string,
  values: Readonly<Record<string, Value>>,
  names: readonly string[],
): { name: string; number: number; value: Value }[] {
  if (typeof values !== "object") throw invalidOption(option, "an object", values);
  return Object.entries(values).map(([key, value]) => {
    if (!names.includes(key)) throw invalidOption(`a key of ${option}`, `one of ${names.join(", ")}`, key);
    return { name: `${option}.${key}`, number: names.indexOf(key), value };
  });
}

/** All bits set stands for `Infinity`, as it does in the kernel's limits. */
function amount(name: string, value: unknown, scale: number): ReturnType<typeof fromBigInt> {
  if (typeof value !== "number" || !(value >= 0)) throw invalidOption(name, "a number, zero or more", value);
  const scaled = Math.round(value * scale);
  return fromBigInt(scaled < LARGEST_UINT64 ? scaled : LARGEST_UINT64);
}
