import {
  type Abi,
  callOf,
  directoryOf,
  encodeArgument,
  encodeOutput,
  errnoNumber,
  fromBigInt,
  invalid,
  PtxError,
  type RegisterChange,
  type SyscallEvent,
  toCount,
  type wire,
} from "@ptx/core";
import { passAnswerOn } from "./exchange.js";
import type { Hold } from "./hold.js";
import { absolutePath, descriptorPath } from "./paths.js";
import type { WholeArguments } from "./types.js";

/** The `InterceptedCall` that handlers get. It gathers their decisions, so that the engine hears them at once. */
export class HeldCall {
  readonly name: string;
  readonly pid: number;
  readonly tid: number;
  readonly abi: Abi;
  readonly thread: Hold;
  /** What the thread is released with next. */
  decision: wire.Release.$Properties = {};
  readonly #event: SyscallEvent;
  /** The most that is known of the call: its event once it has returned, or what `whole` found. */
  #latest: SyscallEvent;
  readonly #changes = new Map<number, RegisterChange>();
  #returned: Promise<SyscallEvent> | undefined;
  readonly #outputs: Promise<void>[] = [];

  constructor(event: SyscallEvent, hold: Hold) {
    this.name = event.name;
    this.pid = event.pid;
    this.tid = event.tid;
    this.abi = event.abi;
    this.thread = hold;
    this.#event = event;
    this.#latest = event;
  }

  get args(): object {
    return this.#event.args as object;
  }

  get registers(): readonly bigint[] {
    return this.#event.registers;
  }

  bytes(path: string): Buffer | undefined {
    return this.#event.bytes(path);
  }

  get truncated(): readonly string[] {
    return this.#event.truncated;
  }

  async whole(): Promise<WholeArguments> {
    await this.#returned;
    this.#latest = await this.thread.wholeCall();
    return this.#latest as WholeArguments;
  }

  async absolutePath(name = "path"): Promise<string | undefined> {
    const directory = directoryOf(callOf(this.#event), name);
    const path = (this.args as Record<string, unknown>)[name] ?? undefined;
    if (path !== undefined && typeof path !== "string") throw invalid(`${this.name}'s argument "${name}" is no path`);
    await this.#returned;
    // With a directory's descriptor, NULL stands for that directory or file itself, as the empty path does.
    if (path === undefined && (directory === undefined || name in this.#event.unread)) return undefined;
    return absolutePath(this.thread, path ?? "", directory);
  }

  async descriptorPath(fd: number): Promise<string | undefined> {
    await this.#returned;
    return descriptorPath(this.thread, toCount(fd, "a descriptor", -(2 ** 31), 2 ** 31 - 1));
  }

  setArg(name: string, value: unknown): void {
    this.thread.requireHeld();
    if (this.#returned) throw new PtxError("INVALID_ARGUMENT", `cannot set "${name}": ${this.name} has already run`);
    for (const change of encodeArgument(callOf(this.#latest), name, value)) this.#changes.set(change.index, change);
  }

  fail(error: string | number): void {
    this.return(-errnoNumber(error));
  }

  return(result: number | bigint, outputs: Readonly<Record<string, unknown>> = {}): void {
    this.thread.requireHeld();
    if (typeof result !== "bigint" && !Number.isInteger(result)) {
      throw new PtxError("INVALID_ARGUMENT", `${this.name} cannot return ${result}, which is no integer`);
    }
    const given = Object.entries(outputs).filter(([, value]) => value !== undefined);
    // All are checked before any is written.
    for (const deliver of given.map(([name, value]) => encodeOutput(callOf(this.#latest), name, value))) {
      const written = deliver(this.thread);
      // It is awaited in `finish`, which may come later than its failure.
      written.catch(() => {});
      this.#outputs.push(written);
    }
    this.decision.result = fromBigInt(result);
  }

  proceed(): Promise<SyscallEvent> {
    if (!this.#returned) {
      this.thread.requireHeld();
      this.#returned = this.#run([...this.#changes.values()]);
      // A handler need not await it, and the thread may end first.
      this.#returned.catch(() => {});
    }
    return this.#returned;
  }

  async #run(changes: readonly RegisterChange[]): Promise<SyscallEvent> {
    if (this.#outputs.length > 0) await this.#writeOutputs();
    const event = (await this.thread.runToReturn(this.#takeDecision())) as SyscallEvent;
    this.#latest = event;
    for (const change of changes) await passAnswerOn(this.thread, change, this.#event, event);
    return event;
  }

  async #writeOutputs(): Promise<void> {
    await Promise.all(this.#outputs.splice(0));
  }

  /** Lets the thread go, once the handler has returned. */
  async finish(): Promise<void> {
    const awaitsAnswer = [...this.#changes.values()].some((change) => "bytes" in change && change.exchanged > 0);
    if (this.#returned || (awaitsAnswer && !this.decision.result)) await this.proceed();
    if (this.#outputs.length > 0) await this.#writeOutputs();
    if (this.thread.hasPendingWork) await this.thread.settled();
    this.thread.release(this.#takeDecision());
  }

  #takeDecision(): wire.Release.$Properties {
    const args = [...this.#changes.values()].map((change) =>
      "bytes" in change
        ? { arg: change.index, data: change.bytes, pointers: [...change.pointers] }
        : { arg: change.index, value: fromBigInt(change.value) },
    );
    const decision = { ...this.decision, args };
    this.#changes.clear();
    this.decision = {};
    return decision;
  }
}
