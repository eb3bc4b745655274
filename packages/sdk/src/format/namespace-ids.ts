// Which traced thread an id stands for, when a thread in another pid namespace uses it.
import type { SpawnEvent, TraceEvent } from "@ptx/core";

type NamespaceId = NonNullable<SpawnEvent["namespaceIds"]>[number];

const MOST_ENDED = 1024;

const keyOf = ({ namespace, id }: NamespaceId): string => `${namespace} ${id}`;

export class NamespaceIds {
  /** Only the threads that are in another namespace than the tracer. */
  readonly #byTid = new Map<number, readonly NamespaceId[]>();
  readonly #tids = new Map<string, number>();
  /** Kept for a while after their end, since a parent's `wait4` and SIGCHLD still name them. */
  readonly #ended: (readonly [tid: number, ids: readonly NamespaceId[]])[] = [];
  #namespace: number | undefined;

  /** Whether the thread of the last event has ids of its own. */
  get isForeign(): boolean {
    return this.#namespace !== undefined;
  }

  /** The tracer's id for one that the thread of the last event has used. */
  tidOf(id: number): number | undefined {
    return this.#namespace === undefined ? id : this.#tids.get(keyOf({ namespace: this.#namespace, id }));
  }

  note(event: TraceEvent): void {
    if (event.type === "spawn") {
      if (event.namespaceIds) this.#byTid.set(event.tid, event.namespaceIds);
      else this.#byTid.delete(event.tid);
      for (const id of event.namespaceIds ?? []) this.#tids.set(keyOf(id), event.tid);
    } else if (event.type === "exit") this.#noteEnd(event.tid);
    else if (event.type === "exec" && event.formerTid !== event.tid) this.#noteEnd(event.formerTid);
    this.#namespace = this.#byTid.get(event.tid)?.[0]?.namespace;
  }

  #noteEnd(endedTid: number): void {
    const endedIds = this.#byTid.get(endedTid);
    if (!endedIds || this.#ended.push([endedTid, endedIds]) <= MOST_ENDED) return;
    const [tid, ids] = this.#ended.shift() as readonly [number, readonly NamespaceId[]];
    // Either id may have been given out again.
    if (this.#byTid.get(tid) === ids) this.#byTid.delete(tid);
    for (const key of ids.map(keyOf)) if (this.#tids.get(key) === tid) this.#tids.delete(key);
  }
}
