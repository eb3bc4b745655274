// Hands each event to the parts of the report. Most calls cost one look-up and a few additions.

import { callOf, isRestartCode, type RingEntry, type SyscallEvent, syscallClasses, type TraceEvent } from "@ptx/core";
import type { Filter } from "../../recording/selection.js";
import type { Recording } from "../../sources/recording.js";
import { keepsAll } from "../../tracker/coverage.js";
import { FileTracker } from "../../tracker/index.js";
import type { Socket } from "../../tracker/socket.js";
import { unwrapped } from "../../tracker/socketcall.js";
import { subjectOf } from "../../tracker/subject.js";
import { TRANSFERS, type Transfer } from "../../tracker/transfers.js";
import { Explainer } from "../causes/explainer.js";
import { Allowance } from "./bounded.js";
import { Failures } from "./failures.js";
import { Files } from "./files.js";
import { Network } from "./network.js";
import { notesOn } from "./notes.js";
import { type Process, Processes, type Thread } from "./processes.js";
import { Syscalls } from "./syscalls.js";
import { Timeline } from "./timeline.js";
import type { TimelineData } from "./timeline-data.js";
import type { Report } from "./types.js";

export interface BuilderOptions {
  readonly rowLimit: number;
  readonly timeline: boolean;
  readonly filter: Filter | undefined;
}

export class ReportBuilder {
  readonly #tracker: FileTracker;
  readonly #processes: Processes;
  readonly #files: Files;
  readonly #network: Network;
  readonly #explainer: Explainer;
  readonly #syscalls = new Syscalls();
  readonly #failures = new Failures();
  readonly #timeline: Timeline | undefined;
  readonly #seesData: boolean;
  /** The first working directory seen. */
  #home: string | undefined;
  #events = 0;
  #start = Number.POSITIVE_INFINITY;
  #end = 0;

  constructor(
    private readonly recording: Recording,
    private readonly options: BuilderOptions,
  ) {
    this.#tracker = new FileTracker(recording);
    const knowsTargets = this.#tracker.knows.descriptors || recording.header.capture.descriptors !== undefined;
    this.#seesData = knowsTargets && keepsAll(recording.selection, "read write");
    const allowance = Allowance.forRows(options.rowLimit);
    this.#processes = new Processes(allowance);
    this.#tracker.seesData = this.#seesData && !options.filter;
    this.#files = new Files(Boolean(recording.header.capture.lookups), allowance);
    this.#network = new Network(this.#tracker, allowance.sibling());
    this.#explainer = new Explainer(this.#tracker, (paths, search) => this.#files.markSearch(paths, search));
    this.#timeline = options.timeline ? new Timeline() : undefined;
    for (const event of recording.alreadyRunning) {
      const thread = this.#processes.follow(event);
      this.#explainer.add(event, thread.process);
      this.#home ??= this.#tracker.cwd(event);
      if (!options.filter) this.#count(thread, event);
    }
  }

  /** An event that is not selected still moves descriptors and processes. */
  add(event: TraceEvent): void {
    const thread = this.#processes.follow(event);
    if (this.options.filter?.(event, this.#tracker) ?? true) {
      this.#events++;
      this.#count(thread, event);
      if (event.type === "syscall") this.#addCall(event, thread);
      for (const effect of this.#tracker.effects(event)) this.#files.add(effect, thread.process);
    }
    this.#explainer.add(event, thread.process);
    this.#tracker.follow(event);
    if (event.type === "spawn") this.#home ??= this.#tracker.cwd(event);
  }

  finish(damage: Report["damage"]): { report: Report; timeline: TimelineData | undefined } {
    const { command, attachedPids, host, kernel, startTime, narrowed } = this.recording.header;
    const { exitCode = null, signal = null } = this.recording.end ?? {};
    const processes = this.#processes.finish();
    const latency = this.#syscalls.latency();
    const omitted = { processes: this.#processes.omitted, ...this.#files.omitted, network: this.#network.omitted };
    const report: Report = {
      recording: { command, attachedPids, host, kernel, startTime: `${startTime}`, narrowed, exitCode, signal },
      explanation: exitCode || signal ? this.#explainer.finish(this.recording, damage?.message) : null,
      totals: {
        start: Math.min(this.#start, this.#end),
        end: this.#end,
        events: this.#events,
        calls: latency.reduce((sum, row) => sum + row.calls, 0),
        failedCalls: latency.reduce((sum, row) => sum + row.failedCalls, 0),
        processes: this.#processes.processCount,
        threads: this.#processes.threadCount,
        latency: this.#syscalls.overallLatency(),
      },
      processes: processes.map(({ row }) => row),
      files: this.#files.finish(this.#home),
      network: this.#network.finish(),
      failures: this.#failures.finish(),
      slowestCalls: this.#syscalls.slowestCalls(),
      latency,
      omitted,
      notes: notesOn({
        recording: this.recording,
        tracker: this.#tracker,
        files: this.#files,
        isFiltered: this.options.filter !== undefined,
        seesData: this.#seesData,
        omitted,
        omittedLanes: this.#timeline?.omittedThreads ?? 0,
        damage,
      }),
      damage,
    };
    return { report, timeline: this.#timeline?.finish(processes, this.#syscalls.all()) };
  }

  #count(thread: Thread, event: TraceEvent): void {
    this.#processes.count(thread, event);
    this.#timeline?.addThread(thread);
    const end = event.type === "syscall" ? event.elapsed + (event.duration || 0) : event.elapsed;
    if (event.elapsed < this.#start) this.#start = event.elapsed;
    if (end > this.#end) this.#end = end;
  }

  #addCall(call: SyscallEvent, thread: Thread): void {
    const syscall = this.#syscalls.of(call);
    const { process } = thread;
    const { duration } = call;
    const { returned } = callOf(call);
    // A call that is about to be restarted has not failed.
    const errno = call.errno === undefined || isRestartCode(call.errno) ? 0 : call.errno;
    syscall.calls++;
    process.row.calls++;
    if (errno) {
      syscall.failedCalls++;
      process.row.failedCalls++;
      this.#failures.add(errno, syscall.name, subjectOf(call, this.#tracker));
    }
    if (returned !== undefined && !Number.isNaN(duration)) {
      syscall.total += duration;
      process.row.callTime += duration;
      syscall.durations.add(duration);
      if (duration > syscall.threshold) {
        this.#syscalls.addSlow(syscall, call, process.programs[0], subjectOf(call, this.#tracker));
      }
    }
    if (this.#timeline?.addCall(thread, call, syscall, errno))
      this.#timeline.setSubject(subjectOf(call, this.#tracker));

    if (syscall.isNetwork) this.#network.add(unwrapped(call), process);
    if (syscall.transfer) this.#addTransfer(call, syscall.transfer, process);
    if (callOf(call).hasRingEntries) this.#addRingEntries(call, process);
  }

  #addRingEntries({ submissions, completions }: SyscallEvent, process: Process): void {
    const isIn = (name: string, { call }: RingEntry): boolean => syscallClasses(call?.name ?? "").includes(name);
    const [begun, ended] = [submissions, completions].map((all) => all.filter((entry) => isIn("%file", entry)).length);
    this.#files.blindSpots.countInFlight(process, (begun ?? 0) - (ended ?? 0));
    for (const entry of completions) {
      const { call, direct, errno, operation = "io_uring" } = entry;
      if (errno) this.#failures.add(errno, operation, call && this.#tracker.paths(call)[0]?.path);
      if (!call || direct) continue;
      if (isIn("%network", entry)) this.#network.add(call, process);
      this.#addTransfer(call, TRANSFERS.get(call.name) ?? {}, process);
    }
  }

  /** Those on files are among the tracker's effects. */
  #addTransfer(call: SyscallEvent, { from, to }: Transfer, process: Process): void {
    if (call.status !== "successful") return;
    if (from !== undefined) this.#addSocketBytes(call, from, false, process);
    if (to !== undefined) this.#addSocketBytes(call, to, true, process);
  }

  #addSocketBytes(call: SyscallEvent, position: number, isSent: boolean, process: Process): void {
    const file = this.#tracker.descriptor(call, callOf(call).intArgument(position));
    if (file?.kind !== "socket") return;
    this.#network.addBytes(file.socket as Socket | undefined, isSent, callOf(call).returned ?? 0, process);
  }
}
