import type { Description } from "./open-file.js";

/** Never changed, so that copies of a table can share it. */
export interface Slot {
  readonly file: Description;
  readonly closeOnExec: boolean;
  /** The thread that made the descriptor, and when its call returned. */
  readonly tid: number;
  readonly since: number;
  /** Roughly the bytes that it keeps alive. */
  readonly cost: number;
}

/** The memory that a tracker may use. What does not fit is not known. */
export class Budget {
  refusals = 0;

  constructor(private left: number) {}

  take(cost: number): boolean {
    if (cost > this.left) {
      this.refusals++;
      return false;
    }
    this.left -= cost;
    return true;
  }

  giveBack(cost: number): void {
    this.left += cost;
  }
}

/** The descriptors of one or more threads. */
export class DescriptorTable {
  readonly #slots = new Map<number, Slot>();
  #users = 1;

  /** `named` counts the descriptors of each file that may have a path, in all the tables of a tracker. */
  constructor(
    private readonly budget: Budget,
    private readonly named: Map<Description, number>,
  ) {}

  #take({ file, cost }: Slot): boolean {
    if (!this.budget.take(cost)) return false;
    if (file.kind === "file" || file.kind === "unknown") this.named.set(file, (this.named.get(file) ?? 0) + 1);
    return true;
  }

  #giveBack({ file, cost }: Slot): void {
    this.budget.giveBack(cost);
    const count = this.named.get(file) ?? 0;
    if (count > 1) this.named.set(file, count - 1);
    else this.named.delete(file);
  }

  get(fd: number): Slot | undefined {
    return this.#slots.get(fd);
  }

  entries(): Iterable<[fd: number, slot: Slot]> {
    return this.#slots;
  }

  /** Without a slot, the descriptor becomes unknown. */
  set(fd: number, slot: Slot | undefined): void {
    this.delete(fd);
    if (slot && this.#take(slot)) this.#slots.set(fd, slot);
  }

  delete(fd: number): void {
    const slot = this.#slots.get(fd);
    if (!slot) return;
    this.#giveBack(slot);
    this.#slots.delete(fd);
  }

  setCloseOnExec(fd: number, closeOnExec: boolean): void {
    const slot = this.#slots.get(fd);
    if (slot) this.#slots.set(fd, { ...slot, closeOnExec });
  }

  /** The open descriptors from `first` to `last`. */
  range(first: number, last: number): number[] {
    if (last - first >= this.#slots.size) return [...this.#slots.keys()].filter((fd) => fd >= first && fd <= last);
    return Array.from({ length: last - first + 1 }, (_, index) => first + index).filter((fd) => this.#slots.has(fd));
  }

  share(): DescriptorTable {
    this.#users++;
    return this;
  }

  copy(): DescriptorTable {
    const copy = new DescriptorTable(this.budget, this.named);
    for (const [fd, slot] of this.#slots) {
      if (!this.#take(slot)) break;
      copy.#slots.set(fd, slot);
    }
    return copy;
  }

  /** A table with the same content that the caller has to itself. */
  unshare(): DescriptorTable {
    if (this.#users === 1) return this;
    this.#users--;
    return this.copy();
  }

  release(): void {
    if (--this.#users > 0) return;
    for (const slot of this.#slots.values()) this.#giveBack(slot);
    this.#slots.clear();
  }
}

export function slotOf(file: Description, closeOnExec: boolean, tid = 0, since = 0): Slot {
  return { file, closeOnExec, tid, since, cost: (file.socket ? 320 : 120) + (file.path?.length ?? 0) };
}
