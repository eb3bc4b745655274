import { setImmediate } from "node:timers/promises";
import { PtxError } from "@ptx/core";
import { showProcess } from "../analysis/present/tables.js";
import { Allowance } from "../analysis/report/bounded.js";
import { Processes } from "../analysis/report/processes.js";
import type { Filter } from "../recording/selection.js";
import type { LogInfo, Recording, RecordingHeader } from "../sources/recording.js";
import { FileTracker } from "../tracker/index.js";
import { argumentsOf } from "./arguments.js";
import { Describer } from "./describer.js";
import { Pages } from "./pages.js";
import { compileQuery, decodeRow, encodeRow } from "./rows.js";
import type { EventQuery, IndexedEvent, IndexedProcess, IndexSearch, RecordingIndex } from "./types.js";

const MOST_PROCESSES = 50_000;

export class GrowingIndex implements RecordingIndex {
  readonly header: RecordingHeader;
  readonly log: LogInfo | undefined;
  readonly done: RecordingIndex["done"];
  readonly argumentsOf = argumentsOf;
  isComplete = false;
  readonly #pages = new Pages();
  readonly #processes = new Processes(Allowance.forRows(MOST_PROCESSES));
  #isClosed = false;

  constructor(recording: Recording, filter: Filter | undefined) {
    this.header = recording.header;
    this.log = recording.log;
    this.done = this.#read(recording, filter);
  }

  get size(): number {
    return this.#pages.size;
  }

  processes(): IndexedProcess[] {
    return this.#processes.finish().map(({ row }) => {
      const { pid, depth, exitCode, signal } = row;
      return {
        pid,
        depth,
        exitCode,
        signal,
        get title() {
          return showProcess(row);
        },
      };
    });
  }

  search(query: EventQuery): IndexSearch {
    const matcher = compileQuery(query);
    const read = async (position: number, isForward: boolean): Promise<{ events: IndexedEvent[]; next: number }> => {
      const { text, start, end } = await this.#pages.around(isForward ? position : position - 1);
      const [from, to] = isForward ? [Math.max(start, position), end] : [start, Math.min(end, position)];
      const lines = matcher.mayMatch(text) ? text.split("\n").slice(from - start, Math.max(0, to - start)) : [];
      const events = lines.flatMap((line, index) => (matcher.mayMatch(line) ? decodeRow(line, from + index) : []));
      return { events: events.filter(matcher.matches), next: isForward ? end : start };
    };
    return { after: (position) => read(position, true), before: (position) => read(position, false) };
  }

  close(): void {
    this.#isClosed = true;
    this.#pages.close();
  }

  async #read(recording: Recording, filter: Filter | undefined): RecordingIndex["done"] {
    const files = new FileTracker(recording);
    const describer = new Describer(recording.header, files);
    const processes = this.#processes;
    for (const event of recording.alreadyRunning) processes.count(processes.follow(event), event);
    try {
      for await (const events of recording.batches()) {
        if (this.#isClosed) break;
        for (const event of events) {
          const thread = processes.follow(event);
          if (filter && !filter(event, files)) {
            describer.pass(event);
            continue;
          }
          processes.count(thread, event);
          const row = describer.describe(event);
          if (row) this.#pages.add(encodeRow(row));
        }
        // Whoever is browsing gets a turn.
        await setImmediate();
      }
      return undefined;
    } catch (error) {
      if (!(error instanceof PtxError)) throw error;
      return { code: error.code, message: error.message };
    } finally {
      this.isComplete = true;
    }
  }
}
