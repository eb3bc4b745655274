import { debugWire, PtxError, toUnsigned } from "@ptx/core";
import { Breakpoint } from "./breakpoint.js";
import type { Connection } from "./connection.js";
import { type ResumeOptions, type ThreadResumeOptions, toResume } from "./options.js";
import { type DebugStop, toExit, toStop } from "./stops.js";
import { DebugThread } from "./thread.js";

/** @internal Whether the program runs, and which threads' handles are still good. */
export class Control {
  stop: DebugStop;
  #handles = new Map<number, DebugThread>();
  #running: Promise<DebugStop> | undefined;
  readonly #breakpoints = new Map<number, Breakpoint>();
  #lastBreakpoint = 0;
  #isInterrupted = false;

  constructor(
    readonly connection: Connection,
    first: debugWire.Halt,
  ) {
    this.stop = this.#arrive(first);
  }

  checkStopped(thread: DebugThread): void {
    if (this.#handles.get(thread.tid) !== thread) {
      const advice = "use the thread of the next stop, or one from threads()";
      throw new PtxError("THREAD_RESUMED", `thread ${thread.tid} has been resumed since this stop: ${advice}`);
    }
    if (this.connection.exit) throw new PtxError("THREAD_GONE", `thread ${thread.tid} has ended`);
    this.connection.checkOpen();
  }

  async threads(): Promise<DebugThread[]> {
    this.#checkIdle();
    const handles = this.#handles;
    const { threads } = await this.connection.ask({ listThreads: true });
    return (threads as debugWire.ThreadId[]).map(({ pid, tid }) => {
      const thread = handles.get(tid) ?? new DebugThread(this, pid, tid);
      handles.set(tid, thread);
      return thread;
    });
  }

  resumeAll(mode: debugWire.Resume.Mode, options: ResumeOptions): Promise<DebugStop> {
    return this.#resume(this.stop.tid, { ...toResume(options), mode, scope: debugWire.Resume.Scope.SCOPE_ALL });
  }

  resumeThread(thread: DebugThread, mode: debugWire.Resume.Mode, options: ThreadResumeOptions): Promise<DebugStop> {
    const { SCOPE_THREAD, SCOPE_THREAD_AMONG_OTHERS } = debugWire.Resume.Scope;
    if (this.#handles.get(thread.tid) !== thread) this.checkStopped(thread);
    const scope = options.others ? SCOPE_THREAD_AMONG_OTHERS : SCOPE_THREAD;
    return this.#resume(thread.tid, { ...toResume(options), mode, scope });
  }

  finish(thread: DebugThread, options: ThreadResumeOptions): Promise<DebugStop> {
    this.checkStopped(thread);
    const { SCOPE_THREAD, SCOPE_THREAD_AMONG_OTHERS } = debugWire.Resume.Scope;
    const resume = {
      ...toResume({ signal: options.signal }),
      scope: options.others ? SCOPE_THREAD_AMONG_OTHERS : SCOPE_THREAD,
    };
    return this.#run(async () => {
      this.#isInterrupted = false;
      const { returnPoint } = await this.connection.ask({ tid: thread.tid, findReturn: true });
      if (!returnPoint?.address || !returnPoint.stackPointer) {
        throw new PtxError("WRONG_STOP", `thread ${thread.tid} is in no function whose caller can be found`);
      }
      const trap = await this.addBreakpoint(0n, { address: returnPoint.address }, thread.tid);
      try {
        this.stop = this.#isInterrupted
          ? { type: "interrupt", pid: thread.pid, tid: thread.tid, thread }
          : await this.#runToReturn(thread.tid, resume, trap, toUnsigned(returnPoint.stackPointer));
        return this.stop;
      } finally {
        await trap.remove();
      }
    });
  }

  /** Other threads, and deeper calls of the same function, pass the same address. The stack pointer tells them apart. */
  async #runToReturn(
    tid: number,
    first: debugWire.Resume.$Properties,
    trap: Breakpoint,
    stackPointer: bigint,
  ): Promise<DebugStop> {
    for (let resume = first; ; resume = { scope: first.scope }) {
      const stop = await this.#nextStop(tid, resume);
      if (stop.type !== "breakpoint" || !stop.breakpoints.includes(trap)) return stop;
      const { sp, result } = await stop.thread.getRegisters("portable");
      const where = { pid: stop.pid, tid: stop.tid, thread: stop.thread };
      if (stop.tid === tid && sp >= stackPointer) {
        const finished: DebugStop<"finish"> = { type: "finish", ...where, result };
        return finished as unknown as DebugStop;
      }
      const breakpoints = stop.breakpoints.filter((breakpoint) => breakpoint !== trap);
      if (breakpoints[0]) return { ...stop, breakpoints, breakpoint: breakpoints[0] };
      if (this.#isInterrupted) return { type: "interrupt", ...where };
    }
  }

  async interrupt(): Promise<DebugStop> {
    this.#isInterrupted = true;
    const running = this.#running;
    // If the session ends first, the run says how.
    await this.connection.ask({ interrupt: true }).catch(() => {});
    return running ?? this.stop;
  }

  async addBreakpoint(
    target: string | bigint,
    request: debugWire.BreakpointRequest.$Properties,
    tid = this.stop.tid,
  ): Promise<Breakpoint> {
    const id = ++this.#lastBreakpoint;
    const forget = (): void => void this.#breakpoints.delete(id);
    const breakpoint = new Breakpoint(this.connection, id, target, forget);
    // In a running program, the first hit can arrive together with the reply.
    this.#breakpoints.set(id, breakpoint);
    try {
      await this.connection.ask({ tid, addBreakpoint: { ...request, id } });
      return breakpoint;
    } catch (error) {
      forget();
      throw error;
    }
  }

  /** Takes the last stop, which the engine sends without being asked. */
  arriveAtExit(): DebugStop<"exit"> | undefined {
    if (!this.connection.exit) return undefined;
    const exit = toExit(this.connection.exit);
    this.stop = exit;
    return exit;
  }

  #checkIdle(): void {
    if (this.#running)
      throw new PtxError("PROGRAM_RUNNING", "the program is running: await its next stop, or interrupt()");
  }

  #resume(tid: number, resume: debugWire.Resume.$Properties): Promise<DebugStop> {
    return this.#run(() => this.#nextStop(tid, resume));
  }

  /** The program counts as running until `work` has its stop. */
  #run(work: () => Promise<DebugStop>): Promise<DebugStop> {
    this.#checkIdle();
    if (this.stop.type === "exit") this.connection.checkOpen();
    this.#running = work().finally(() => {
      this.#running = undefined;
    });
    return this.#running;
  }

  #nextStop(tid: number, resume: debugWire.Resume.$Properties): Promise<DebugStop> {
    const before = this.#handles;
    this.#handles = new Map(resume.scope === debugWire.Resume.Scope.SCOPE_THREAD ? before : undefined);
    this.#handles.delete(tid);
    return this.connection.ask({ tid, resume }).then(
      ({ halt }) => {
        this.stop = this.#arrive(halt as debugWire.Halt);
        return this.stop;
      },
      (error) => {
        const exit = this.connection.wasAborted ? undefined : this.arriveAtExit();
        if (exit) return exit;
        // The engine refused, and nothing has moved.
        this.#handles = before;
        throw error;
      },
    );
  }

  #arrive(halt: debugWire.Halt): DebugStop {
    const thread = new DebugThread(this, halt.pid, halt.tid, halt.registers);
    this.#handles.set(halt.tid, thread);
    return toStop(halt, thread, this.#breakpoints);
  }
}
