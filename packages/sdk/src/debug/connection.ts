import { Channel, debugWire, engine, PtxError } from "@ptx/core";

/** @internal */
export type Command = debugWire.DebugCommand.$Properties;

interface Question {
  resolve(reply: debugWire.DebugReply): void;
  reject(error: unknown): void;
}

/** @internal Commands to the engine's debugger, and their replies. */
export class Connection {
  readonly firstHalt: Promise<debugWire.DebugReply>;
  /** Resolves when the engine's thread is gone. */
  readonly ended: Promise<void>;
  hasEnded = false;
  /** How the program ended, if that was seen. */
  exit: debugWire.Halt.$Properties | undefined;

  readonly #channel: Channel;
  readonly #questions = new Map<number, Question>();
  #lastId = 0;
  #onEnd = (): void => {};
  /** What ended the session against the user's plans. It is boxed, because an abort's reason can be anything. */
  #failure: { error: unknown } | undefined;

  constructor(request: debugWire.DebugRequest.$Properties, signal: AbortSignal | undefined) {
    signal?.throwIfAborted();
    const encoded = debugWire.DebugRequest.encode(request).finish();
    this.#channel = new Channel(
      (wake) => engine().startDebugger(encoded, wake),
      (notice) => this.#onReply(debugWire.DebugReply.decode(notice)),
    );
    this.firstHalt = this.#expect(0);
    this.#channel.closeAtExit();

    const abort = (): void => {
      this.#failure ??= { error: signal?.reason };
      void this.end({ dispose: true });
    };
    signal?.addEventListener("abort", abort);
    this.ended = new Promise<void>((resolve) => {
      this.#onEnd = (): void => {
        signal?.removeEventListener("abort", abort);
        resolve();
      };
    });
  }

  get wasAborted(): boolean {
    return this.#failure !== undefined;
  }

  checkOpen(): void {
    if (this.hasEnded) throw this.#whyEnded();
  }

  ask(command: Command): Promise<debugWire.DebugReply> {
    if (this.hasEnded) return Promise.reject(this.#whyEnded());
    this.#channel.send(debugWire.DebugCommand.encode({ id: ++this.#lastId, ...command }).finish());
    return this.#expect(this.#lastId);
  }

  /** For the commands whose reply is the last. */
  end(command: Command): Promise<void> {
    this.#channel.send(debugWire.DebugCommand.encode(command).finish());
    return this.ended;
  }

  #expect(id: number): Promise<debugWire.DebugReply> {
    return new Promise((resolve, reject) => this.#questions.set(id, { resolve, reject }));
  }

  #whyEnded(): unknown {
    if (this.#failure) return this.#failure.error;
    return new PtxError("DEBUG_ENDED", this.exit ? "the program has ended" : "the debugger has detached");
  }

  #onReply(reply: debugWire.DebugReply): void {
    const error = reply.failure && new PtxError(reply.failure.code ?? "", reply.failure.message ?? "");
    if (reply.last) {
      if (error) this.#failure ??= { error };
      this.#close(reply.halt ?? undefined);
      return;
    }
    const question = this.#questions.get(reply.id);
    this.#questions.delete(reply.id);
    if (error) question?.reject(error);
    else question?.resolve(reply);
  }

  #close(exit: debugWire.Halt.$Properties | undefined): void {
    this.hasEnded = true;
    this.exit = exit;
    this.#channel.close();
    for (const question of this.#questions.values()) question.reject(this.#whyEnded());
    this.#questions.clear();
    this.#onEnd();
  }
}
