// How two runs differ in calls that name no file, and in the number and length of all calls.
import { errorMessage } from "@ptx/core";
import { counted, showDuration } from "../../format/amounts.js";
import { isObstacle } from "../causes/intents.js";
import type { CallTally, Profile } from "./profile.js";
import type { Ranked } from "./ranking.js";

/** A change is large if it is by this factor, and by at least so many calls or nanoseconds. */
const [FACTOR, CALLS, TIME] = [2, 100, 100e6];

export type Calls = Pick<Profile, "tallies" | "duration">;

export function outcomeDifferences(a: Calls, b: Calls): Ranked[] {
  return [...a.tallies].flatMap(([program, byName]) =>
    [...byName].flatMap(([name, ours]): Ranked[] => {
      const theirs = b.tallies.get(program)?.get(name);
      if (!theirs || !(failsAlone(name, ours, theirs) || failsAlone(name, theirs, ours))) return [];
      return [{ rank: "other outcome", kind: "outcome", subject: name, program, a: stateOf(ours), b: stateOf(theirs) }];
    }),
  );
}

/** An error that programs expect counts only if the call never worked here, and always did there. */
function failsAlone(name: string, here: CallTally, there: CallTally): boolean {
  const isTotal = here.successes === 0 && there.successes === there.calls;
  return [...here.errors].some((error) => !there.errors.has(error) && (isTotal || isObstacle(error, name)));
}

function stateOf({ errors }: CallTally): string {
  return [...errors].map((error) => `${error} (${errorMessage(error)})`).join(", ") || "succeeded";
}

export function amountDifferences(a: Calls, b: Calls): Ranked[] {
  const [ours, theirs] = [totalsOf(a), totalsOf(b)];
  const names = [...new Set([...ours.keys(), ...theirs.keys()])];
  const changes = (
    kind: "count" | "time",
    rows: [string, number, number][],
    least: number,
    show: (amount: number) => string,
  ): Ranked[] =>
    rows
      .filter(([, x, y]) => Math.abs(x - y) >= least && Math.max(x, y) >= FACTOR * Math.min(x, y))
      .sort(([, x, y], [, z, w]) => Math.abs(z - w) - Math.abs(x - y))
      .map(([subject, x, y]) => ({ rank: "amount", kind, subject, program: null, a: show(x), b: show(y) }));
  const rowsOf = (field: "calls" | "time"): [string, number, number][] =>
    names.map((name) => [name, ours.get(name)?.[field] ?? 0, theirs.get(name)?.[field] ?? 0]);
  // A log may have no times.
  const isTimed = (rows: [string, number, number][]): boolean =>
    rows.some(([, x]) => x > 0) && rows.some(([, , y]) => y > 0);
  const times = [[["the whole run", a.duration, b.duration]] as [string, number, number][], rowsOf("time")].filter(
    isTimed,
  );
  return [
    ...changes("count", rowsOf("calls"), CALLS, (count) => counted(count, "call")),
    ...changes("time", times.flat(), TIME, showDuration),
  ];
}

function totalsOf({ tallies }: Calls): Map<string, { calls: number; time: number }> {
  const totals = new Map<string, { calls: number; time: number }>();
  for (const [name, { calls, time }] of [...tallies.values()].flatMap((byName) => [...byName])) {
    const total = totals.get(name) ?? { calls: 0, time: 0 };
    totals.set(name, { calls: total.calls + calls, time: total.time + time });
  }
  return totals;
}
