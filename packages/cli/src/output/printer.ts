import { createFormatter, formatJson, jsonPieces, Summary, type TraceEvent } from "@ptx/sdk";
import { type Display, isPipeCommand } from "../flags/display.js";
import { Destination } from "./destination.js";
import { ThreadFiles } from "./thread-files.js";

/** Characters gathered for one write. */
const CHUNK = 32 * 1024;

type Renderer = (event: TraceEvent) => Iterable<string>;

/** Prints events, live or recorded, as the display flags ask. */
export class Printer {
  private readonly sink: Destination | ThreadFiles;
  private readonly render: Renderer;
  private readonly summary: Summary | undefined;
  private broken = false;

  /** Opens the output at once, so that a bad one is known before anything starts. `standard` serves without -o. */
  constructor(
    private readonly display: Display,
    standard: Destination,
  ) {
    this.sink = display.output ? openOutput(display.output) : standard;
    this.render = renderer(display, this.sink instanceof Destination && this.sink.isTerminal);
    this.summary = display.summary && new Summary();
  }

  /** Empties the output file, now that there will be something to put in its place. */
  begin(): void {
    if (this.sink instanceof Destination) this.sink.begin();
  }

  /** Resolves when the text is written, so a slow reader slows the source. */
  async print(events: readonly TraceEvent[]): Promise<void> {
    if (this.summary) for (const event of events) this.summary.add(event);
    if (!this.display.events) return;
    try {
      await this.write(events);
    } catch (error) {
      this.broken = true;
      throw error;
    }
  }

  /** Prints the summary and closes the output. A failure that `print` has thrown is not thrown again. */
  async finish(): Promise<void> {
    try {
      this.begin();
      if (this.summary && this.sink instanceof Destination && !this.broken) {
        const { json, summary: options } = this.display;
        const asJson = { type: "summary", syscalls: this.summary.rows(options) };
        await this.sink.write(json ? `${JSON.stringify(asJson)}\n` : this.summary.format(options));
      }
      this.sink.close();
    } catch (error) {
      if (!this.broken) throw error;
    }
  }

  /** Events are rendered in their own order, since a line may name a thread that an event of another has announced. */
  private async write(events: readonly TraceEvent[]): Promise<void> {
    const { sink } = this;
    const destinationOf = (tid: number): Destination => (sink instanceof Destination ? sink : sink.of(tid));
    const setAside = new Map<number, string>();
    let [tid, text] = [events[0]?.tid, ""];
    if (tid === undefined) return;
    for (const event of events) {
      if (event.tid !== tid && sink instanceof ThreadFiles) {
        setAside.set(tid, text);
        [tid, text] = [event.tid, setAside.get(event.tid) ?? ""];
      }
      for (const piece of this.render(event)) {
        text += piece;
        if (text.length < CHUNK) continue;
        await destinationOf(tid).write(text);
        text = "";
      }
    }
    for (const [each, rest] of setAside.set(tid, text)) await destinationOf(each).write(rest);
  }
}

function openOutput({ path, append, perThread }: NonNullable<Display["output"]>): Destination | ThreadFiles {
  if (perThread) return new ThreadFiles(path, append);
  return isPipeCommand(path) ? Destination.pipeTo(path.slice(1)) : Destination.file(path, { append });
}

function renderer(display: Display, isTerminal: boolean): Renderer {
  // Only data that is kept whole can outgrow a string, and one string is cheaper than pieces.
  const mayBeLong = Boolean(display.format.dumpReads ?? display.format.dumpWrites);
  if (display.json) return mayBeLong ? jsonPieces : (event) => [formatJson(event)];
  const suitsColor = isTerminal && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  const color = display.color === "auto" ? suitsColor : display.color === "always";
  const formatter = createFormatter({ ...display.format, color });
  return mayBeLong ? (event) => formatter.pieces(event) : (event) => [formatter.format(event)];
}
