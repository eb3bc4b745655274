import {
  type Abi,
  type ByteString,
  encodeArgument,
  errnoNumber,
  fromBigInt,
  PtxError,
  type RegisterChange,
  type SyscallEvent,
  type wire,
} from "@ptx/core";
import type { Hold } from "./hold.js";
import { outputOf } from "./outputs.js";
import type { ArgumentValue } from "./types.js";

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
  readonly #changes = new Map<number, RegisterChange>();
  #returned: Promise<SyscallEvent> | undefined;
  #writes: Promise<void>[] = [];

  constructor(event: SyscallEvent, hold: Hold) {
    this.name = event.name;
    this.pid = event.pid;
    this.tid = event.tid;
    this.abi = event.abi;
    this.thread = hold;
    this.#event = event;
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

  setArg(name: string, value: ArgumentValue): void {
    this.thread.requireHeld();
    if (this.#returned) throw new PtxError("INVALID_ARGUMENT", `cannot set "${name}": ${this.name} has already run`);
    for (const change of encodeArgument(this.#event, name, value)) this.#changes.set(change.index, change);
  }

  fail(error: string | number): void {
    this.return(-errnoNumber(error));
  }

  return(result: number | bigint, outputs: Readonly<Record<string, ByteString | undefined>> = {}): void {
    this.thread.requireHeld();
    if (typeof result !== "bigint" && !Number.isInteger(result)) {
      throw new PtxError("INVALID_ARGUMENT", `${this.name} cannot return ${result}, which is no integer`);
    }
    for (const [name, content] of Object.entries(outputs)) if (content !== undefined) this.#fill(name, content);
    this.decision.result = fromBigInt(result);
  }

  #fill(name: string, content: ByteString): void {
    const bytes = Buffer.from(content);
    const { address, room } = outputOf(this.#event, name);
    if (room !== undefined && bytes.length > room) {
      const message = `${bytes.length} bytes do not fit in the ${room} that ${this.name}'s "${name}" has room for`;
      throw new PtxError("INVALID_ARGUMENT", message);
    }
    const write = this.thread.writeMemory(address, bytes);
    // It is awaited in `finish`, which may come later than its failure.
    write.catch(() => {});
    this.#writes.push(write);
  }

  proceed(): Promise<SyscallEvent> {
    this.#returned ??= this.thread.runToReturn(this.#takeDecision()) as Promise<SyscallEvent>;
    return this.#returned;
  }

  /** Lets the thread go, once the handler has returned. */
  async finish(): Promise<void> {
    if (this.thread.hasPendingWork) await this.thread.settled();
    if (this.#writes.length > 0) await Promise.all(this.#writes);
    this.thread.release(this.#takeDecision());
  }

  #takeDecision(): wire.Release.$Properties {
    const args = [...this.#changes.values()].map((change) =>
      "bytes" in change
        ? { arg: change.index, data: change.bytes }
        : { arg: change.index, value: fromBigInt(change.value) },
    );
    const decision = { ...this.decision, args };
    this.#changes.clear();
    this.decision = {};
    return decision;
  }
}
