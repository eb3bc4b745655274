// The names of the traced threads, as `ps` shows them, followed through the events that change them.
import { LifecycleEvent, type TraceEvent } from "@ptx/core";

/** The kernel keeps this many bytes of a name. */
const LONGEST = 15;
const MOST_ENDED = 1024;

function baseName(path: Uint8Array | undefined): Uint8Array | undefined {
  return path?.subarray(path.lastIndexOf(0x2f) + 1).subarray(0, LONGEST);
}

export class ThreadNames {
  readonly #names = new Map<number, Uint8Array | undefined>();
  /** Kept for a while after their end, since a parent's `wait4` and SIGCHLD still name them. */
  readonly #ended: number[] = [];

  of(tid: number): Uint8Array | undefined {
    return this.#names.get(tid);
  }

  note(event: TraceEvent): void {
    if (event.type === "exec") {
      // A log, or an older recording, has only the file.
      this.#names.set(event.tid, LifecycleEvent.threadName(event) ?? baseName(event.bytes("executable")));
    } else if (event.type === "spawn") {
      const index = this.#ended.indexOf(event.tid);
      if (index >= 0) this.#ended.splice(index, 1);
      this.#names.set(event.tid, LifecycleEvent.threadName(event) ?? this.#names.get(event.parentTid ?? 0));
    } else if (event.type === "exit") {
      if (this.#ended.push(event.tid) > MOST_ENDED) this.#names.delete(this.#ended.shift() as number);
    } else if (event.type === "syscall" && event.name === "prctl" && event.result === 0) {
      const name = event.args.option === "PR_SET_NAME" ? event.bytes("name") : undefined;
      if (name) this.#names.set(event.tid, name.subarray(0, LONGEST));
    }
  }
}
