// The calls that a busy process repeats. This is the one thing that /proc cannot tell, so it attaches for a moment.
import { attach } from "../../trace/start.js";
import { FileTracker } from "../../tracker/index.js";
import { subjectOf } from "../../tracker/subject.js";
import type { RepeatedCall } from "./types.js";

const WATCH_MS = 500;
const MOST_CALLS = 5000;
const MOST_SHOWN = 5;

/** By thread. */
export async function watchCalls(pid: number): Promise<Map<number, RepeatedCall[]>> {
  const options = { follow: false, syscallLimit: MOST_CALLS, descriptors: "details" } as const;
  const tracker = new FileTracker();
  const counts = new Map<number, Map<string, RepeatedCall>>();
  const run = attach(pid, options);
  await run.started;
  const timer = setTimeout(() => void run.detach(), WATCH_MS);
  try {
    for await (const event of run) {
      if (event.type === "syscall" && event.result !== undefined && !event.error?.startsWith("ERESTART")) {
        const name = event.resumes ?? event.name;
        const call = { name, subject: subjectOf(event, tracker) ?? null, error: event.error ?? null };
        const calls = counts.get(event.tid) ?? new Map<string, RepeatedCall>();
        const key = JSON.stringify(call);
        counts.set(event.tid, calls.set(key, { ...call, count: (calls.get(key)?.count ?? 0) + 1 }));
      }
      tracker.follow(event);
    }
  } finally {
    clearTimeout(timer);
    await run.detach();
  }
  return new Map([...counts].map(([tid, calls]) => [tid, commonest([...calls.values()])]));
}

/** A call that goes through many files is one row, without a subject. */
function commonest(calls: readonly RepeatedCall[]): RepeatedCall[] {
  const merged = new Map<string, RepeatedCall[]>();
  for (const call of calls)
    merged.set(`${call.name} ${call.error}`, [...(merged.get(`${call.name} ${call.error}`) ?? []), call]);
  const rows = [...merged.values()].flatMap((alike) => {
    const count = alike.reduce((sum, call) => sum + call.count, 0);
    return alike.length > MOST_SHOWN ? [{ ...(alike[0] as RepeatedCall), subject: null, count }] : alike;
  });
  return rows.sort((a, b) => b.count - a.count).slice(0, MOST_SHOWN);
}
