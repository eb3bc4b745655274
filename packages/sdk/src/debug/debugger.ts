import type { Duplex } from "node:stream";
import { debugWire, PtxError } from "@ptx/core";
import {
  type Breakpoint,
  type BreakpointOptions,
  toBreakpointRequest,
  toWatchpointRequest,
  type WatchpointOptions,
} from "./breakpoint.js";
import type { Control } from "./control.js";
import { type DebugSettings, type EmulateOption, type ResumeOptions, toSettings } from "./options.js";
import type { DebugStop } from "./stops.js";
import type { DebugThread } from "./thread.js";

/** A program under the debugger. At a stop, all of its threads and processes are stopped. */
export class Debugger implements AsyncDisposable {
  /** The process that was launched or attached to. */
  readonly pid: number;
  /** Our ends of the descriptors that were given as `"pipe"`. */
  readonly stdio: readonly (Duplex | null)[];
  readonly #control: Control;
  #settings: DebugSettings;

  /** @internal */
  constructor(control: Control, settings: DebugSettings, stdio: readonly (Duplex | null)[]) {
    this.#control = control;
    this.#settings = settings;
    this.pid = control.stop.pid;
    this.stdio = stdio;
  }

  get stdin(): Duplex | null {
    return this.stdio[0] ?? null;
  }

  get stdout(): Duplex | null {
    return this.stdio[1] ?? null;
  }

  get stderr(): Duplex | null {
    return this.stdio[2] ?? null;
  }

  /** The last stop. */
  get stop(): DebugStop {
    return this.#control.stop;
  }

  /** The thread of the last stop. */
  get thread(): DebugThread {
    if ("thread" in this.stop) return this.stop.thread;
    throw new PtxError("THREAD_GONE", `thread ${this.stop.tid} has ended`);
  }

  /** Every thread of every process. */
  async threads(): Promise<DebugThread[]> {
    return this.#control.threads();
  }

  /** Runs every thread until the next stop. */
  async continue(options: ResumeOptions = {}): Promise<DebugStop> {
    return this.#control.resumeAll(debugWire.Resume.Mode.MODE_CONTINUE, options);
  }

  /** Like `continue`, but also stops when any thread enters or leaves a syscall. */
  async runToSyscall(options: ResumeOptions & EmulateOption = {}): Promise<DebugStop> {
    const { MODE_SYSCALL, MODE_EMULATE } = debugWire.Resume.Mode;
    return this.#control.resumeAll(options.emulate ? MODE_EMULATE : MODE_SYSCALL, options);
  }

  /** Stops a running program. The call that resumed it gives the same stop. */
  async interrupt(): Promise<DebugStop> {
    return this.#control.interrupt();
  }

  /** A symbol means each such function, in files loaded now or later. An address is in the last stop's process. */
  async breakAt(target: string | bigint, options: BreakpointOptions = {}): Promise<Breakpoint> {
    return this.#control.addBreakpoint(target, toBreakpointRequest(target, options));
  }

  /** Stops after an access to a variable or an address. It takes one of the four debug registers. */
  async watch(target: string | bigint, options: WatchpointOptions = {}): Promise<Breakpoint> {
    return this.#control.addBreakpoint(target, toWatchpointRequest(target, options));
  }

  /** Changes the settings that are given, and keeps the others. */
  async configure(changes: DebugSettings): Promise<void> {
    const settings = { ...this.#settings, ...changes };
    await this.#control.connection.ask({ settings: toSettings(settings) });
    this.#settings = settings;
  }

  /** Removes every breakpoint, and lets the program run on. */
  async detach(): Promise<void> {
    await this.#control.connection.end({ detach: true });
  }

  /** Kills every process. */
  async kill(): Promise<DebugStop<"exit">> {
    await this.#control.connection.end({ kill: true });
    const exit = this.#control.arriveAtExit();
    if (!exit) throw new PtxError("DEBUG_ENDED", "the debugger has detached");
    return exit;
  }

  /** Kills what was launched, and detaches from what was attached to. After `detach`, it does nothing. */
  async [Symbol.asyncDispose](): Promise<void> {
    const { connection } = this.#control;
    await connection.end({ dispose: true });
    if (connection.exit) for (const stream of this.stdio) stream?.destroy();
  }
}
