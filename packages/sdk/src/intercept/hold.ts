import {
  type AnyRegisterChanges,
  type ByteString,
  type DecodeContext,
  Deferred,
  decodeBatch,
  fromBigInt,
  PtxError,
  processor,
  type SyscallEvent,
  type TraceEvent,
  type wire,
} from "@ptx/core";
import type { HeldThread } from "./types.js";

const PAGE_SIZE = 4096n;
const MOST_BYTES = 2 ** 30;

/** What interception needs of its trace. */
export interface Connection {
  readonly context: DecodeContext;
  send(command: wire.Command.$Properties): void;
  fail(error: unknown): void;
}

/** One thread that the engine holds for a handler. The engine answers its requests in order. */
export class Hold implements HeldThread {
  readonly pid: number;
  readonly tid: number;
  readonly #id: number;
  readonly #connection: Connection;
  readonly #answers: Deferred<Buffer>[] = [];
  #state: "held" | "running" | "gone" = "held";
  #return: Deferred<TraceEvent> | undefined;

  constructor(id: number, { pid, tid }: TraceEvent, connection: Connection) {
    this.pid = pid;
    this.tid = tid;
    this.#id = id;
    this.#connection = connection;
  }

  async readMemory(address: bigint, length: number): Promise<Buffer> {
    if (!Number.isInteger(length) || length < 0 || length > MOST_BYTES) {
      throw new PtxError("INVALID_ARGUMENT", `cannot read ${length} bytes: the most is ${MOST_BYTES}`);
    }
    return this.#access({ address: fromBigInt(address), readMemory: length });
  }

  async readString(address: bigint): Promise<string> {
    const pieces: Buffer[] = [];
    for (let next = BigInt(address); ; next += PAGE_SIZE - (next % PAGE_SIZE)) {
      const piece = await this.readMemory(next, Number(PAGE_SIZE - (next % PAGE_SIZE)));
      const end = piece.indexOf(0);
      pieces.push(end < 0 ? piece : piece.subarray(0, end));
      if (end >= 0) return Buffer.concat(pieces).toString();
    }
  }

  async writeMemory(address: bigint, bytes: ByteString): Promise<void> {
    await this.#access({ address: fromBigInt(address), writeMemory: Buffer.from(bytes) });
  }

  async getRegisters<Registers>(naming?: string): Promise<Registers> {
    return processor.registers.decode(await this.#access({ getRegisters: true }), naming);
  }

  async setRegisters(changes: AnyRegisterChanges): Promise<void> {
    await this.#access({
      setRegisters: processor.registers.change(await this.#access({ getRegisters: true }), changes),
    });
  }

  /** The held call, captured again without limits. */
  async wholeCall(): Promise<SyscallEvent> {
    const [event] = decodeBatch(await this.#access({ wholeCall: true }), this.#connection.context);
    return event as SyscallEvent;
  }

  /** The target of a link in the thread's /proc directory. */
  async readLink(name: string): Promise<string | undefined> {
    return (await this.#access({ readLink: name })).toString() || undefined;
  }

  #access(access: wire.Access.$Properties): Promise<Buffer> {
    this.requireHeld();
    const answer = new Deferred<Buffer>();
    this.#answers.push(answer);
    this.#connection.send({ access: { ...access, hold: this.#id } });
    return answer.promise;
  }

  requireHeld(): void {
    if (this.#state === "gone") throw this.#goneError();
    if (this.#state === "running") {
      throw new PtxError(
        "THREAD_RESUMED",
        `thread ${this.tid} is running again; await what you ask of it in the handler`,
      );
    }
  }

  #goneError(): PtxError {
    return new PtxError("THREAD_GONE", `thread ${this.tid} ended, or was detached, while it was intercepted`);
  }

  release(release: wire.Release.$Properties): void {
    if (this.#state !== "held") return;
    this.#state = "running";
    this.#connection.send({ release: { ...release, hold: this.#id } });
  }

  /** Lets the call run, and gives its event when the thread is held again. */
  runToReturn(release: wire.Release.$Properties): Promise<TraceEvent> {
    this.requireHeld();
    this.#return = new Deferred();
    this.release({ ...release, holdAtExit: true });
    return this.#return.promise;
  }

  /** Waits for what the handler asked for and did not await. */
  async settled(): Promise<void> {
    await Promise.allSettled([this.#return, ...this.#answers].map((pending) => pending?.promise));
  }

  get hasPendingWork(): boolean {
    return this.#answers.length > 0 || this.#state === "running";
  }

  onReturn(event: TraceEvent): void {
    this.#state = "held";
    this.#return?.resolve(event);
  }

  onAnswer({ data, failure }: wire.Answer.$Properties): void {
    const answer = this.#answers.shift();
    if (failure) answer?.reject(new PtxError(failure.code ?? "", failure.message ?? ""));
    else answer?.resolve(Buffer.from(data?.length ? data : []));
  }

  onLost(): void {
    this.#state = "gone";
    for (const pending of [this.#return, ...this.#answers.splice(0)]) pending?.reject(this.#goneError());
  }
}
