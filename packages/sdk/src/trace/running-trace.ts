import type { Duplex } from "node:stream";
import {
  Channel,
  type DecodeContext,
  Deferred,
  decodeBatch,
  engine,
  nextTurn,
  PtxError,
  signalName,
  signalNumber,
  type TraceEvent,
  toUnsigned,
  wire,
} from "@ptx/core";
import type { Interception } from "../intercept/interception.js";
import { flatten } from "./flatten.js";
import { windUpStdio } from "./launch.js";
import type { TraceOptions } from "./options.js";
import type { Trace, TraceResult } from "./types.js";

export class RunningTrace implements Trace {
  readonly pid: number | undefined;
  stdio: readonly (Duplex | null)[] = [null, null, null];
  statistics: Trace["statistics"];

  readonly #facts = engine().TraceFacts.startingNow();
  readonly #channel: Channel;
  readonly #context: DecodeContext;
  readonly #options: TraceOptions;
  readonly #interception: Interception | undefined;
  readonly #started = new Deferred<void>();
  readonly #detached = new Deferred<void>();
  readonly #ended = new Deferred<TraceResult>();
  readonly #abort = (): void => this.#endWith(this.#options.signal?.reason);
  #events: "unread" | "read" | "discarded" = "unread";
  /** Why this side ended the trace. It is boxed, because anything can be thrown. */
  #failure: { error: unknown } | undefined;

  constructor(request: wire.TraceRequest.$Properties, options: TraceOptions, interception: Interception | undefined) {
    options.signal?.throwIfAborted();
    this.#options = options;
    this.#interception = interception;
    this.#context = { clockBase: this.#facts.clockBase, capture: request.capture ?? {} };
    const encoded = wire.TraceRequest.encode({ ...request, ...interception?.request }).finish();
    this.#channel = new Channel(
      (wake) => engine().startTrace(encoded, this.#facts, wake),
      (notice) => this.#onNotice(wire.Notice.decode(notice)),
    );
    if ((!request.launch || request.executedBy) && !request.killOnExit) this.#channel.closeAtExit();
    this.pid = this.#channel.pid ?? request.attach?.[0];
    interception?.connect({
      context: this.#context,
      send: (command) => this.#send(command),
      fail: (error) => this.#endWith(error),
    });
    options.signal?.addEventListener("abort", this.#abort);
  }

  get started(): Promise<void> {
    return this.#started.promise;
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

  get recorded(): Trace["recorded"] {
    return { events: this.#facts.recordedEvents, bytes: this.#facts.recordedBytes };
  }

  [Symbol.asyncIterator](): AsyncIterator<TraceEvent> {
    return flatten(this.batches());
  }

  batches(): AsyncIterable<TraceEvent[]> {
    if (this.#events !== "unread") {
      const why = this.#events === "read" ? "they can be read only once" : "wait() has discarded them; read them first";
      throw new PtxError("EVENTS_GONE", `cannot read the trace's events: ${why}`);
    }
    this.#events = "read";
    return this.#readBatches();
  }

  async *#readBatches(): AsyncGenerator<TraceEvent[]> {
    try {
      for (let batch = await this.#channel.nextBatch(); batch; batch = await this.#channel.nextBatch()) {
        yield decodeBatch(batch, this.#context);
      }
      if (this.statistics) await this.#ended.promise;
    } finally {
      this.#channel.discardBatches();
    }
  }

  wait(): Promise<TraceResult> {
    // Not at once, so that a loop which starts just after this call still gets every event.
    void nextTurn().then(() => {
      if (this.#events !== "unread") return;
      this.#events = "discarded";
      this.#channel.discardBatches();
    });
    return this.#ended.promise.then((result) => result);
  }

  async detach(): Promise<void> {
    this.#send({ detach: true });
    await this.#detached.promise;
  }

  kill(signal: string | number = "SIGKILL"): void {
    this.#send({ kill: signalNumber(signal) });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#send({ dispose: true });
    await this.#ended.promise.catch(() => {});
    for (const stream of this.stdio) stream?.destroy();
  }

  #send(command: wire.Command.$Properties): void {
    this.#channel.send(wire.Command.encode(command).finish());
  }

  #endWith(error: unknown): void {
    this.#failure ??= { error };
    this.#send({ dispose: true });
  }

  #onNotice(notice: wire.Notice): void {
    if (notice.started) this.#started.resolve();
    else if (notice.ended) this.#onEnd(notice.ended);
    else if (notice.kind === "detached") this.#onDetached(Boolean(notice.detached));
    else if (notice.commandStopped) this.#tellUser(this.#options.onStop, signalName(notice.commandStopped));
    else if (notice.warning) this.#tellUser(this.#options.onWarning, notice.warning);
    else this.#interception?.onNotice(notice);
  }

  #tellUser(listener: ((news: string) => void) | undefined, news: string): void {
    try {
      listener?.(news);
    } catch (error) {
      this.#endWith(error);
    }
  }

  #onDetached(hasDetached: boolean): void {
    if (!hasDetached) {
      const why = "its calls are filtered with seccomp, and would fail without a tracer";
      this.#detached.reject(
        new PtxError("CANNOT_DETACH", `cannot detach: ${why}. Trace with seccomp: false, and not fast`),
      );
    } else if (this.#channel.pid !== undefined) {
      // The engine stays to reap the command. With nothing launched it ends, and only then has it let go of all.
      this.#channel.endBatches();
      this.#detached.resolve();
    }
  }

  #onEnd({ exit, failure, calls, callsWithoutStop }: wire.Ended.$Properties): void {
    this.#channel.close();
    this.#options.signal?.removeEventListener("abort", this.#abort);
    this.#interception?.end();
    windUpStdio(this.stdio);
    const count = (long: typeof calls): number => (long ? Number(toUnsigned(long)) : 0);
    this.statistics = { calls: count(calls), callsWithoutStop: count(callsWithoutStop) };
    if (failure) this.#failure ??= { error: new PtxError(failure.code ?? "", failure.message ?? "") };

    this.#detached.resolve();
    if (this.#failure) {
      this.#started.reject(this.#failure.error);
      this.#ended.reject(this.#failure.error);
    } else if (exit?.signal) this.#ended.resolve({ exitCode: null, signal: signalName(exit.signal) });
    else this.#ended.resolve({ exitCode: exit ? (exit.code ?? 0) : null, signal: null });
  }
}
