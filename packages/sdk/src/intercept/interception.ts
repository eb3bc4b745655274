import {
  eventsOf,
  invalidOption,
  listOption,
  PtxError,
  type SignalEvent,
  type SyscallEvent,
  selectSyscalls,
  signalNumber,
  type TraceEvent,
  type wire,
} from "@ptx/core";
import { HeldCall } from "./call.js";
import { type Connection, Hold } from "./hold.js";
import { parseInjection } from "./injection-rules.js";
import { Injector, tamper } from "./injector.js";
import { uniteSyscalls } from "./syscall-sets.js";
import type { InterceptedSignal, Interceptors, SignalInterceptors } from "./types.js";

interface InterceptOptions {
  intercept?: Interceptors;
  interceptSignals?: SignalInterceptors;
  inject?: readonly string[];
}

type Handler<Subject> = (subject: Subject) => unknown;

function handlersOf<Subject>(option: string, handlers: object = {}): [string, Handler<Subject>][] {
  if (typeof handlers !== "object" || handlers === null) throw invalidOption(option, "an object of handlers", handlers);
  return Object.entries(handlers).flatMap(([name, handler]): [string, Handler<Subject>][] => {
    if (handler === undefined) return [];
    if (typeof handler !== "function") throw invalidOption(`${option}.${name}`, "a function", handler);
    if (!/^\w+$/.test(name) || name === "all" || name === "none")
      throw invalidOption(`a key of ${option}`, "one name", name);
    return [[name, handler.bind(handlers)]];
  });
}

/** Hands each thread that the engine holds to its handler, and lets it go when the handler is done. */
export class Interception {
  readonly request: Pick<wire.TraceRequest.$Properties, "interceptedSyscalls" | "interceptedSignals">;
  readonly #callHandlers: Map<string, Handler<HeldCall>>;
  readonly #signalHandlers = new Map<number, Handler<InterceptedSignal>>();
  readonly #injector: Injector;
  readonly #holds = new Map<number, Hold>();
  #connection!: Connection;

  static of(options: InterceptOptions): Interception | undefined {
    return options.intercept || options.interceptSignals || options.inject?.length
      ? new Interception(options)
      : undefined;
  }

  private constructor({ intercept, interceptSignals, inject = [] }: InterceptOptions) {
    this.#callHandlers = new Map(handlersOf("intercept", intercept));
    for (const [name, handler] of handlersOf<InterceptedSignal>("interceptSignals", interceptSignals)) {
      if (signalNumber(name) === signalNumber("SIGKILL"))
        throw new PtxError("INVALID_OPTION", "SIGKILL cannot be intercepted");
      this.#signalHandlers.set(signalNumber(name), handler);
    }
    this.#injector = new Injector(listOption("inject", inject).map(parseInjection));
    const sets = [selectSyscalls([...this.#callHandlers.keys()]), ...this.#injector.rules.map((rule) => rule.syscalls)];
    this.request = {
      interceptedSyscalls: uniteSyscalls(sets),
      interceptedSignals: { numbers: [...this.#signalHandlers.keys()] },
    };
  }

  connect(connection: Connection): void {
    this.#connection = connection;
  }

  onNotice({ hold, answer, holdLost, threadEnded }: wire.Notice): void {
    if (answer) this.#holds.get(answer.hold ?? 0)?.onAnswer(answer);
    else if (holdLost) this.#holds.get(holdLost)?.onLost();
    else if (threadEnded) this.#injector.forgetThread(threadEnded);
    else if (hold?.event) {
      const [event] = eventsOf(hold.event, this.#connection.context) as [TraceEvent];
      const known = this.#holds.get(hold.id ?? 0);
      if (known) known.onReturn(event);
      else void this.#handle(hold.id ?? 0, event);
    }
  }

  end(): void {
    for (const hold of this.#holds.values()) hold.onLost();
  }

  async #handle(id: number, event: TraceEvent): Promise<void> {
    const hold = new Hold(id, event, this.#connection);
    this.#holds.set(id, hold);
    try {
      await (event.type === "signal" ? this.#handleSignal(hold, event) : this.#handleCall(hold, event as SyscallEvent));
    } catch (error) {
      // Threads die all the time, and a handler that does not care need not catch that.
      if (error instanceof PtxError && error.code === "THREAD_GONE") hold.release({});
      else this.#connection.fail(error);
    } finally {
      this.#holds.delete(id);
    }
  }

  async #handleCall(hold: Hold, event: SyscallEvent): Promise<void> {
    const call = new HeldCall(event, hold);
    const handle = (): unknown => this.#callHandlers.get(event.name)?.(call);
    const rule = this.#injector.ruleFor(event);
    await (rule ? tamper(call, rule, handle) : handle());
    await call.finish();
  }

  async #handleSignal(hold: Hold, { signal, info, pid, tid }: SignalEvent): Promise<void> {
    let delivered = signalNumber(signal);
    const replace = (other: string | number): void => {
      hold.requireHeld();
      delivered = signalNumber(other);
    };
    await this.#signalHandlers.get(delivered)?.({
      signal,
      info,
      pid,
      tid,
      thread: hold,
      replace,
      suppress: () => replace(0),
    });
    await hold.settled();
    hold.release({ signal: delivered });
  }
}
