// Each thread's calls over time, in a fixed number of spans. The length of the recording is not known beforehand, so
// whenever the spans run out the resolution is halved and neighbours are merged. A long call always stays by itself.
import { errnoName, type SyscallEvent } from "@ptx/core";
import { shortened } from "./bounded.js";
import type { Process, Thread } from "./processes.js";
import type { Syscall } from "./syscalls.js";
import { type Category, SPAN_FIELDS, type TimelineData } from "./timeline-data.js";

const MOST_SPANS = 120_000;
const SPANS_AFTER_MERGING = 90_000;
/** Well under the above, so that merging can always get there. */
const MOST_LANES = 30_000;
const FIRST_RESOLUTION = 1000;
const LONGEST_SUBJECT = 160;

const [LANE, START, END, CALLS, FAILED, BUSY, LONGEST, SYSCALL, ERRNO, WIDTH] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];

const WAITING =
  /^(wait|futex|epoll_p?wait|p?poll|p?select|_newselect|pause|(clock_)?nanosleep|(rt_)?sig(suspend|timedwait)|vfork|restart_syscall|io_p?getevents|sched_yield)/;

function categoryOf({ name, classes, isNetwork, transfer }: Syscall): Category {
  if (WAITING.test(name)) return "waiting";
  if (classes.includes("%process")) return "processes";
  if (isNetwork) return "network";
  if (classes.includes("%memory")) return "memory";
  if (transfer) return "io";
  return classes.includes("%file") || classes.includes("%desc") ? "files" : "other";
}

export class Timeline {
  /** Threads that there was no lane for. */
  omittedThreads = 0;
  readonly #spans = new Float64Array((MOST_SPANS + 1) * WIDTH);
  readonly #subjects: (string | undefined)[] = [];
  readonly #threads: Thread[] = [];
  /** By lane, its latest span. */
  readonly #latest = new Int32Array(MOST_LANES).fill(-1);
  #count = 0;
  #resolution = 0;

  /** Gives the thread a lane, if it has none and there is room. */
  addThread(thread: Thread): void {
    if (thread.lane !== undefined) return;
    const fits = thread.process.isListed && this.#threads.length < MOST_LANES;
    thread.lane = fits ? this.#threads.push(thread) - 1 : -1;
    if (!fits && thread.process.isListed) this.omittedThreads++;
  }

  /** True if the call got a span to itself, which can then be given a subject. */
  addCall({ lane = -1 }: Thread, call: SyscallEvent, syscall: Syscall, errno: number): boolean {
    if (lane < 0) return false;
    if (this.#count === MOST_SPANS) this.#coarsen();
    const spans = this.#spans;
    const at = this.#count * WIDTH;
    spans[at + LANE] = lane;
    spans[at + START] = call.elapsed;
    spans[at + END] = call.elapsed + (call.duration || 0);
    spans[at + CALLS] = 1;
    spans[at + FAILED] = errno ? 1 : 0;
    spans[at + BUSY] = spans[at + LONGEST] = call.duration || 0;
    spans[at + SYSCALL] = syscall.index;
    spans[at + ERRNO] = errno;
    return this.#keep(this.#count, undefined);
  }

  setSubject(subject: string | undefined): void {
    this.#subjects[this.#count - 1] = subject && shortened(subject, LONGEST_SUBJECT);
  }

  finish(processes: readonly Process[], syscalls: readonly Syscall[]): TimelineData {
    const places = new Map(processes.map((process, index) => [process, index]));
    const texts = new Map([["", 0]]);
    const intern = (text = ""): number => texts.get(text) ?? texts.set(text, texts.size).size - 1;
    const byLane = this.#threads.map((): number[] => []);
    for (let span = 0; span < this.#count; span++) byLane[this.#field(span, LANE)]?.push(span);

    const all = new Float64Array(this.#count * SPAN_FIELDS);
    let filled = 0;
    const lanes = this.#threads.map(({ process, tid, start, end }, lane) => {
      const first = filled;
      let previous = 0;
      for (const span of byLane[lane]?.sort((a, b) => this.#field(a, START) - this.#field(b, START)) ?? []) {
        const [, from = 0, to = 0, calls = 0, failed = 0, busy = 0, , syscall = 0, errno] = this.#fields(span);
        const error = calls === 1 && errno ? intern(errnoName(errno)) : 0;
        const subject = intern(this.#subjects[span]);
        all.set([from - previous, to - from, calls, failed, calls === 1 ? 0 : busy, syscall, error, subject], filled);
        filled += SPAN_FIELDS;
        previous = from;
      }
      return { process: places.get(process) ?? 0, tid, start, end, spans: all.subarray(first, filled) };
    });
    return {
      resolution: this.#resolution,
      syscalls: syscalls.map((syscall) => ({ name: syscall.name, category: categoryOf(syscall) })),
      texts: [...texts.keys()],
      lanes,
    };
  }

  #field(span: number, field: number): number {
    return this.#spans[span * WIDTH + field] as number;
  }

  #fields(span: number): Float64Array {
    return this.#spans.subarray(span * WIDTH, (span + 1) * WIDTH);
  }

  /** Merges a span that lies at or after the end of the kept ones into its lane's latest, or else appends it. */
  #keep(span: number, subject: string | undefined): boolean {
    const lane = this.#field(span, LANE);
    const latest = this.#latest[lane] as number;
    if (latest >= 0 && this.#resolution > 0 && this.#merge(latest, span)) return false;
    if (span !== this.#count) this.#spans.copyWithin(this.#count * WIDTH, span * WIDTH, (span + 1) * WIDTH);
    this.#subjects[this.#count] = subject;
    this.#latest[lane] = this.#count++;
    return true;
  }

  #merge(into: number, span: number): boolean {
    const start = Math.min(this.#field(into, START), this.#field(span, START));
    const end = Math.max(this.#field(into, END), this.#field(span, END));
    if (end - start > this.#resolution) return false;
    const spans = this.#spans;
    const at = into * WIDTH;
    spans[at + START] = start;
    spans[at + END] = end;
    for (let field = CALLS; field <= BUSY; field++)
      spans[at + field] = this.#field(into, field) + this.#field(span, field);
    if (this.#field(span, LONGEST) > this.#field(into, LONGEST)) {
      spans[at + LONGEST] = this.#field(span, LONGEST);
      spans[at + SYSCALL] = this.#field(span, SYSCALL);
    }
    this.#subjects[into] = undefined;
    return true;
  }

  #coarsen(): void {
    while (this.#count > SPANS_AFTER_MERGING) {
      this.#resolution = this.#resolution * 2 || FIRST_RESOLUTION;
      const count = this.#count;
      this.#count = 0;
      this.#latest.fill(-1);
      for (let span = 0; span < count; span++) this.#keep(span, this.#subjects[span]);
    }
    this.#subjects.length = this.#count;
  }
}
