import type { TraceEvent } from "@ptx/core";
import type { EventReader, RecordingHeader } from "../../sources/recording.js";
import type { Input } from "../container/source.js";
import type { Entry } from "./entry.js";
import { Family } from "./family.js";
import { entriesOf, idInName, type LogState } from "./files.js";
import { Ledger } from "./ledger.js";
import { Lookahead } from "./lookahead.js";
import { OPENING_ENTRIES, openingOf } from "./opening.js";
import { Roster } from "./roster.js";

/** Smaller numbers at the end of a name are more likely those of rotated logs. */
const SMALLEST_ID_IN_NAME = 100;

/** Reads enough of the inputs to describe them. Undefined if they have no line of a tracer's. */
export async function openLog(inputs: readonly Input[]): Promise<EventReader | undefined> {
  const state: LogState = { roster: new Roster(), origin: { times: "none", seconds: 0 }, ledger: new Ledger() };
  const { roster, origin, ledger } = state;
  const source = entriesOf(inputs, state);
  const ahead = new Lookahead();
  async function readMore(): Promise<void> {
    const { value } = await source.next();
    if (value) for (const entry of value) ahead.push(entry);
    else ahead.isComplete = true;
  }

  while (ahead.canGrow && (ahead.size < OPENING_ENTRIES || ahead.first?.thread.id === 0)) await readMore();
  if (!ledger.isLog || !ahead.first) {
    await source.return();
    if (ledger.isLog && ledger.fault) throw ledger.fault;
    return undefined;
  }
  const { thread }: Entry = ahead.first;
  const named = inputs.length === 1 ? (idInName(inputs[0] as Input) ?? 0) : 0;
  if (thread.id === 0 && named >= SMALLEST_ID_IN_NAME) roster.identify(thread, named);

  const opening = openingOf(ahead.all());
  const { times } = origin;
  const clockBase =
    times === "unix" || times === "day" ? BigInt(origin.seconds) * 1_000_000_000n + BigInt(opening.start) : 0n;
  const family = new Family(ahead, roster, opening, { clockBase, capture: {}, times });
  const isAttached = opening.command.length === 0 && roster.attachedIds.length === 0 && thread.id !== 0;
  const header: RecordingHeader = {
    version: 0,
    writer: "",
    command: opening.command,
    attachedPids: isAttached ? [thread.id] : [...roster.attachedIds],
    host: "",
    kernel: "",
    machine: "",
    startTime: clockBase,
    part: 0,
    capture: opening.capture,
    narrowed: opening.selection !== undefined,
  };

  async function* batches(): AsyncGenerator<TraceEvent[], void> {
    for (;;) {
      yield family.take();
      if (ahead.isComplete) break;
      await readMore();
    }
    if (ledger.fault) throw ledger.fault;
  }

  return {
    header,
    alreadyRunning: [],
    selection: opening.selection ?? {},
    log: {
      times,
      durations: opening.hasDurations,
      get unreadLines() {
        return ledger.unread;
      },
    },
    get bytesRead() {
      return ledger.bytesRead;
    },
    get end() {
      const { exitCode = null, signal = null } = family.ending ?? {};
      return ahead.isComplete && ahead.size === 0 ? { exitCode, signal, continued: false } : undefined;
    },
    batches,
    close: async () => void (await source.return()),
  };
}
