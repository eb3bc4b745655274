import { choose, debugWire, fromBigInt, toCount, toName, toUnsigned, toWord, warnOfMisspelt } from "@ptx/core";
import type { Connection } from "./connection.js";

/** For a breakpoint or watchpoint on a symbol. */
interface SymbolOptions {
  /** Only in the file with this path, name or soname, such as `"libc.so.6"`. */
  module?: string;
  /** Fail if no file defines the symbol yet, rather than wait for one that does. */
  required?: boolean;
}

export interface BreakpointOptions extends SymbolOptions {
  /** Use a debug register, which leaves the code unchanged. */
  hardware?: boolean;
}

export interface WatchpointOptions extends SymbolOptions {
  /** Default: `"write"`. */
  access?: "write" | "read-write";
  /** Default: a symbol's own size, or 1 for an address. */
  size?: 1 | 2 | 4 | 8;
}

/** A breakpoint or a watchpoint. */
export class Breakpoint {
  readonly #connection: Connection;
  readonly #id: number;
  readonly #onRemoved: () => void;
  /** The symbol or address that it was set on. */
  readonly target: string | bigint;

  /** @internal */
  constructor(connection: Connection, id: number, target: string | bigint, onRemoved: () => void) {
    this.#connection = connection;
    this.#id = id;
    this.#onRemoved = onRemoved;
    this.target = target;
  }

  /** Where it is now, in any process. None while it waits for its library. */
  async addresses(): Promise<bigint[]> {
    const { places } = await this.#connection.ask({ locateBreakpoint: this.#id });
    return places.map((place) => toUnsigned((place as debugWire.Place).address));
  }

  /** Also drops the hits that other threads have made and that are not yet reported. */
  async remove(): Promise<void> {
    await this.#connection.ask({ removeBreakpoint: this.#id }).catch((error) => {
      if (!this.#connection.hasEnded) throw error;
    });
    this.#onRemoved();
  }
}

type Request = debugWire.BreakpointRequest.$Properties;

function toTarget(target: string | bigint, { module, required }: SymbolOptions): Request {
  if (typeof target !== "string") return { address: fromBigInt(toWord(target, "an address")) };
  return { symbol: toName(target, "a symbol"), module: module === undefined ? "" : toName(module, "module"), required };
}

/** @internal */
export function toBreakpointRequest(target: string | bigint, options: BreakpointOptions): Request {
  warnOfMisspelt(options, ["module", "required", "hardware"]);
  const { TRIGGER_EXECUTE, TRIGGER_SOFTWARE } = debugWire.BreakpointRequest.Trigger;
  return { ...toTarget(target, options), trigger: options.hardware ? TRIGGER_EXECUTE : TRIGGER_SOFTWARE };
}

/** @internal */
export function toWatchpointRequest(target: string | bigint, options: WatchpointOptions): Request {
  warnOfMisspelt(options, ["module", "required", "access", "size"]);
  const { TRIGGER_WRITE, TRIGGER_ACCESS } = debugWire.BreakpointRequest.Trigger;
  return {
    ...toTarget(target, options),
    trigger: choose({ write: TRIGGER_WRITE, "read-write": TRIGGER_ACCESS }, options.access ?? "write", "access"),
    size: options.size === undefined ? 0 : toCount(options.size, "size", 1, 8),
  };
}
