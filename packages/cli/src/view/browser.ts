// The loop of ptx view. Keys are handled one after another, and the time between them fills the screen.
import { setImmediate } from "node:timers/promises";
import { PtxError, type RecordingIndex } from "@ptx/sdk";
import { type Ending, SUCCESS } from "../process/ending.js";
import { SIGNALS } from "../process/signals.js";
import { Actions } from "./actions.js";
import { Listing } from "./listing.js";
import { Navigation, type Pace } from "./navigation.js";
import { bodyRows, drawScreen, hasRoomForTree } from "./screen.js";
import type { ViewState } from "./state.js";
import { Terminal } from "./terminal.js";

const REDRAW_MS = 100;
const FIRST_ROWS_MS = 10;
/** Putting the tree in order takes at most one part in this many of the time. */
const TREE_THRIFT = 20;

export class Browser implements Pace {
  readonly state: ViewState;
  readonly #terminal: Terminal;
  readonly #navigation: Navigation;
  readonly #actions: Actions;
  readonly #keys: string[] = [];
  #shown: readonly string[] = [];
  #drawnAt = 0;
  #treeDueAt = 0;
  #isTreeFinal = false;
  /** When the key being handled was taken up. */
  #busySince = 0;
  #ending: Ending | undefined;
  #wake = (): void => {};

  constructor(index: RecordingIndex, title: string, keyboard: number) {
    this.state = {
      index,
      title,
      listing: new Listing(index, index.search({}), 0, 0),
      filters: new Map(),
      sought: "",
      shift: 0,
      processes: [],
      showsTree: undefined,
      treeCursor: undefined,
      prompt: undefined,
      sheet: undefined,
      message: undefined,
      share: undefined,
    };
    this.#navigation = new Navigation(this.state, this);
    this.#actions = new Actions(this.state, this.#navigation, this, () => this.#end(SUCCESS));
    this.#terminal = new Terminal(keyboard, {
      onKey: (key) => {
        if (key === "ctrl-c") this.#end({ signal: SIGNALS.SIGINT });
        else if (key === "ctrl-\x7c") this.#end({ signal: SIGNALS.SIGQUIT });
        else if (key === "ctrl-l") this.#shown = [];
        else this.#keys.push(key);
        this.#wake();
      },
      onReset: () => {
        this.#shown = [];
        this.#wake();
      },
      onEnd: (ending) => this.#end(ending),
    });
  }

  /** Resolves when the user has quit, or a signal has come, and the terminal is as it was. */
  async run(): Promise<Ending> {
    const { state } = this;
    const { index } = state;
    void index.done.then((damage) => {
      state.message = damage?.message ?? index.log?.unreadLines?.message ?? state.message;
      this.#wake();
    });
    this.#terminal.take();
    try {
      while (!this.#ending) await this.#step();
      return this.#ending;
    } finally {
      this.#terminal.giveBack();
    }
  }

  height(): number {
    return bodyRows(this.#terminal.size);
  }

  hasRoomForTree(): boolean {
    return hasRoomForTree(this.#terminal.size);
  }

  async goesOn(waits = false): Promise<boolean> {
    if (waits) await this.#sleep(REDRAW_MS);
    const now = performance.now();
    // Keys that were typed ahead do not stop what is over at once.
    if (now - this.#busySince < REDRAW_MS) return !this.#ending;
    if (now - this.#drawnAt >= REDRAW_MS) this.#draw();
    if (this.#keys[0] !== "escape") return !this.#ending && this.#keys[0] !== "q";
    this.#keys.shift();
    return false;
  }

  async #step(): Promise<void> {
    const { index, listing } = this.state;
    this.#busySince = performance.now();
    const key = this.#keys.shift();
    if (key !== undefined) return this.#press(key);
    const direction = listing.lacks(this.height());
    if (direction) {
      if (performance.now() - this.#drawnAt >= REDRAW_MS && this.#drawnAt > 0) this.#draw();
      await listing.extend(direction);
      return setImmediate();
    }
    this.#draw();
    const follows = this.#navigation.followsEnd;
    if (!index.isComplete) await this.#sleep(index.size === 0 ? FIRST_ROWS_MS : REDRAW_MS);
    else if (!follows) await this.#sleep();
    if (follows && this.#keys.length === 0) await this.#navigation.goToEnd();
  }

  async #press(key: string): Promise<void> {
    this.#updateTree();
    try {
      await this.#actions.press(key);
    } catch (error) {
      if (!(error instanceof PtxError)) throw error;
      this.state.message = error.message;
    }
  }

  /** Until something happens, or for at most this long. */
  async #sleep(milliseconds?: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      if (milliseconds !== undefined) timer = setTimeout(resolve, milliseconds);
    });
    clearTimeout(timer);
  }

  #updateTree(): void {
    const { state } = this;
    const start = performance.now();
    if (this.#isTreeFinal || (start < this.#treeDueAt && !state.index.isComplete)) return;
    this.#isTreeFinal = state.index.isComplete;
    const chosen = state.processes[(state.treeCursor ?? 0) - 1]?.pid;
    state.processes = state.index.processes();
    if (chosen !== undefined) state.treeCursor = state.processes.findIndex(({ pid }) => pid === chosen) + 1;
    this.#treeDueAt = start + (performance.now() - start) * TREE_THRIFT;
  }

  /** Only the rows that changed are sent, as the terminal may be far away. */
  #draw(): void {
    this.#updateTree();
    const lines = drawScreen(this.state, this.#terminal.size);
    const changes = lines.map((line, row) => (line === this.#shown[row] ? "" : `\x1b[${row + 1};1H\x1b[2K${line}`));
    const text = (this.#shown.length === 0 ? "\x1b[2J" : "") + changes.join("");
    if (text) this.#terminal.write(text);
    this.#shown = lines;
    this.#drawnAt = performance.now();
  }

  #end(ending: Ending): void {
    this.#ending ??= ending;
    this.#wake();
  }
}
