const MOST_WAITING = 256;

/**
 * Pairs, in order, calls that give something with calls that take it: a `connect` with its `accept`, a `sendmsg` with
 * its `recvmsg`. Both can be in the kernel at once, so either may be reported first.
 */
export class Rendezvous<Value> {
  #offers: Value[] = [];
  #takers: { readonly returned: number; readonly value: Value }[] = [];
  #isLost = false;

  /** Gives the stand-in of a taker that came first; otherwise keeps `value` for the next. */
  offer(entered: number, value: Value): Value | undefined {
    // One that had returned before this call began was served by someone who is not traced.
    if (this.#takers.length > 0) this.#takers = this.#takers.filter(({ returned }) => returned >= entered);
    const taker = this.#takers.shift();
    if (!taker && !this.#isLost && this.#offers.push(value) > MOST_WAITING) this.lose();
    return taker?.value;
  }

  /** Gives the oldest offer, or else `standIn`. */
  take(returned: number, standIn: Value): Value {
    const offer = this.#offers.shift();
    if (!offer && !this.#isLost && this.#takers.push({ returned, value: standIn }) > MOST_WAITING) this.#takers.shift();
    return offer ?? standIn;
  }

  peek(): Value | undefined {
    return this.#offers[0];
  }

  /** The two sides are out of step, and nothing can be paired any more. */
  lose(): void {
    this.#isLost = true;
    this.#offers = [];
    this.#takers = [];
  }
}
