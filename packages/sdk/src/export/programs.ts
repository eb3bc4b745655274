import type { SpawnEvent, TraceEvent } from "@ptx/core";

export interface Program {
  readonly executable: string;
  readonly argv: readonly string[];
}

/** What each live process is running. */
export class Programs {
  readonly #byPid = new Map<number, Program | undefined>();

  constructor(running: readonly SpawnEvent[]) {
    for (const event of running) this.follow(event);
  }

  /** Takes each event in order, and gives the program of its process. */
  follow(event: TraceEvent): Program | undefined {
    const { pid } = event;
    if (event.type === "exec") {
      this.#byPid.set(pid, event);
    } else if (event.type === "spawn" && (event.process || event.tid === pid)) {
      this.#byPid.set(pid, event.process ?? this.#byPid.get(event.parentPid ?? 0));
    }
    const program = this.#byPid.get(pid);
    if (event.type === "exit" && event.tid === pid) this.#byPid.delete(pid);
    return program;
  }
}
