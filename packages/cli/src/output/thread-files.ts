import { accessSync, constants } from "node:fs";
import { dirname } from "node:path";
import { exactBytes } from "../process/exact-bytes.js";
import { Destination, outputError } from "./destination.js";

/** Far below any open-file limit, however many threads there are. */
const MOST_OPEN = 128;

/** The files of -ff: PREFIX.TID for each thread. */
export class ThreadFiles {
  private readonly open = new Map<number, Destination>();
  /** These are appended to when opened again, also for a new thread that has an old id. */
  private readonly begun = new Set<number>();

  constructor(
    private readonly prefix: string,
    private readonly append: boolean,
  ) {
    const pattern = `${prefix}.TID`;
    try {
      accessSync(exactBytes(`${dirname(pattern)}/.`), constants.W_OK);
    } catch (cause) {
      throw outputError(pattern, cause);
    }
  }

  of(tid: number): Destination {
    return this.open.get(tid) ?? this.openFor(tid);
  }

  close(): void {
    for (const file of this.open.values()) file.close();
  }

  private openFor(tid: number): Destination {
    for (const [oldest, file] of this.open) {
      if (this.open.size < MOST_OPEN) break;
      this.open.delete(oldest);
      file.close();
    }
    const file = Destination.file(`${this.prefix}.${tid}`, { append: this.append || this.begun.has(tid) });
    this.open.set(tid, file);
    this.begun.add(tid);
    return file;
  }
}
