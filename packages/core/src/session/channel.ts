import type * as Engine from "@ptx/engine";
import { processor, processors } from "../arch/index.js";
import { PtxError } from "../checks/error.js";
import { nextTurn } from "./timers.js";

let loaded: typeof Engine | undefined;

/** The native addon, loaded on first use. */
export function engine(): typeof Engine {
  if (loaded) return loaded;
  const needs = `ptx needs Linux 5.3 or later on ${processors.map(({ title }) => title).join(" or ")}`;
  if (process.platform !== "linux" || process.arch !== processor.nodeName) {
    throw new PtxError("UNSUPPORTED_SYSTEM", `${needs}, and this is ${process.platform} on ${process.arch}`);
  }
  try {
    loaded = require("@ptx/engine") as typeof Engine;
  } catch (cause) {
    const why = (cause as Error).message.split("\n")[0];
    throw new PtxError("UNSUPPORTED_SYSTEM", `${needs}, and its engine does not load here: ${why}`, { cause });
  }
  return loaded;
}

const closedAtExit = new Set<Channel>();

function closeAll(): void {
  for (const channel of closedAtExit) channel.close();
}

/** JavaScript's end of a tracer thread. It keeps the event loop alive until it is closed. */
export class Channel {
  readonly #session: Engine.Session;
  #isClosed = false;
  #hasAllBatches = false;
  #wakeReader: (() => void) | undefined;

  constructor(open: (wake: () => void) => Engine.Session, onNotice: (notice: Uint8Array) => void) {
    this.#session = open(() => {
      for (const notice of this.#session.takeNotices()) onNotice(notice);
      this.#wakeReader?.();
    });
  }

  /** Of a launched command, unless it could not be started. */
  get pid(): number | undefined {
    return this.#session.pid ?? undefined;
  }

  send(command: Uint8Array): void {
    if (!this.#isClosed) this.#session.send(command);
  }

  /** For one reader at a time. Gives undefined after the last batch. */
  async nextBatch(): Promise<Uint8Array | undefined> {
    // When batches are always ready, a reader that awaited only promises would starve the event loop.
    await nextTurn();
    for (;;) {
      const batch = this.#session.takeBatch();
      if (batch || this.#hasAllBatches) return batch ?? undefined;
      await new Promise<void>((resolve) => {
        this.#wakeReader = resolve;
      });
    }
  }

  /** Drops the batches that are waiting, and all later ones. */
  discardBatches(): void {
    this.#session.discardBatches();
  }

  /** No more will come than are waiting now. */
  endBatches(): void {
    this.#hasAllBatches = true;
  }

  /**
   * `process.exit` runs no clean-up hooks. Left to the kernel, a process would be let go with our breakpoints still in
   * it, or without the signal that it had stopped for.
   */
  closeAtExit(): void {
    if (closedAtExit.size === 0) process.on("exit", closeAll);
    closedAtExit.add(this);
  }

  /** Call this on the thread's last notice. Before that, it kills what was launched and detaches from the rest. */
  close(): void {
    if (closedAtExit.delete(this) && closedAtExit.size === 0) process.off("exit", closeAll);
    this.#isClosed = true;
    this.endBatches();
    this.#session.close();
  }
}
