// Moving through the index. Whatever may take long reads a page at a time, and asks between pages whether to go on.
import type { EventQuery, IndexedEvent } from "@ptx/sdk";
import { Listing } from "./listing.js";
import type { Filter, FilterName, ViewState } from "./state.js";

export interface Pace {
  /** The rows that the listing has on the screen. */
  height(): number;
  hasRoomForTree(): boolean;
  /** Keeps the screen alive. False if the user has had enough. With `waits`, more of the source is read first. */
  goesOn(waits?: boolean): Promise<boolean>;
}

export class Navigation {
  /** The cursor stays on the last event while more are read. */
  followsEnd = false;

  constructor(
    private readonly state: ViewState,
    private readonly pace: Pace,
  ) {}

  async move(offset: number, scrolls = false): Promise<void> {
    const { listing } = this.state;
    this.followsEnd = false;
    while (listing.lacksToward(offset) && (await this.pace.goesOn())) await listing.extend(offset < 0 ? -1 : 1);
    listing.move(offset, this.pace.height(), scrolls);
  }

  async goToStart(): Promise<void> {
    this.followsEnd = false;
    await this.#place(0, 0);
  }

  async goToEnd(): Promise<void> {
    this.followsEnd = !this.state.index.isComplete;
    await this.#place(this.state.index.size, this.pace.height());
  }

  /** Goes to the next event that passes the filters and the query. `what` is for the message if there is none. */
  async find(query: EventQuery, direction: 1 | -1, what: string): Promise<void> {
    const { state, pace } = this;
    const { index } = state;
    const search = index.search({ ...this.#query(state.filters), ...query });
    let position = state.listing.place[0] + (direction === 1 ? 1 : 0);
    let found: IndexedEvent | undefined;
    this.followsEnd = false;
    while (!found && (direction === 1 ? position < index.size || !index.isComplete : position > 0)) {
      state.message = `Looking for ${what}, at event ${position}. Esc stops.`;
      if (!(await pace.goesOn(position >= index.size && direction === 1))) {
        state.message = "Stopped.";
        return;
      }
      const { events, next } = await (direction === 1 ? search.after(position) : search.before(position));
      found = events.at(direction === 1 ? 0 : -1);
      position = next;
    }
    state.message = found ? undefined : `No ${direction === 1 ? "later" : "earlier"} event has ${what}.`;
    if (found) await this.#place(found.position, pace.height() >> 1);
  }

  /** The cursor stays on its event, or goes to the nearest one that passes. Throws for a name that is not known. */
  async setFilter(name: FilterName, filter: Filter | undefined): Promise<void> {
    const { filters, index, listing } = this.state;
    if (filter) index.search(filter.query);
    if (filter) filters.set(name, filter);
    else filters.delete(name);
    await this.#place(...listing.place);
  }

  async clearFilters(): Promise<void> {
    this.state.filters.clear();
    await this.#place(...this.state.listing.place);
  }

  #query(filters: ViewState["filters"]): EventQuery {
    return Object.assign({}, ...[...filters.values()].map(({ query }) => query));
  }

  async #place(position: number, screenRow: number): Promise<void> {
    const { state } = this;
    const listing = new Listing(state.index, state.index.search(this.#query(state.filters)), position, screenRow);
    state.listing = listing;
    while (!listing.current) {
      const direction = listing.lacks(1);
      if (!direction || !(await this.pace.goesOn())) return;
      await listing.extend(direction);
    }
  }
}
