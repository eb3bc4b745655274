// What each key does.
import type { EventQuery } from "@ptx/sdk";
import type { Navigation, Pace } from "./navigation.js";
import { eventSheet, helpSheet } from "./sheets.js";
import type { FilterName, Prompt, Sheet, ViewState } from "./state.js";

const SHIFT_COLUMNS = 20;
const LONGEST_INPUT = 1000;

/** How far a key moves a cursor, if it does. */
function distanceOf(key: string, height: number): number | undefined {
  if (["down", "j", "ctrl-n"].includes(key)) return 1;
  if (["up", "k", "ctrl-p"].includes(key)) return -1;
  if (["page-down", " ", "ctrl-f"].includes(key)) return height;
  if (["page-up", "b", "ctrl-b"].includes(key)) return -height;
  if (["end", "G"].includes(key)) return Number.POSITIVE_INFINITY;
  return ["home", "g"].includes(key) ? Number.NEGATIVE_INFINITY : undefined;
}

const wordsOf = (text: string): string[] => text.split(/[\s,]+/).filter(Boolean);

export class Actions {
  constructor(
    private readonly state: ViewState,
    private readonly navigation: Navigation,
    private readonly pace: Pace,
    private readonly quit: () => void,
  ) {}

  async press(key: string): Promise<void> {
    const { state } = this;
    state.message = undefined;
    if (state.prompt) return this.#type(key, state.prompt);
    if (state.sheet) return this.#inSheet(key, state.sheet);
    if (state.treeCursor !== undefined && (await this.#inTree(key, state.treeCursor))) return;
    const distance = distanceOf(key, this.pace.height());
    if (distance === undefined) return this.#inListing(key);
    if (Number.isFinite(distance)) return this.navigation.move(distance, Math.abs(distance) > 1);
    return distance > 0 ? this.navigation.goToEnd() : this.navigation.goToStart();
  }

  #inListing(key: string): Promise<void> | void {
    const { state, navigation } = this;
    const { current } = state.listing;
    switch (key) {
      case "q":
        return this.quit();
      case "/":
        state.prompt = { label: "Search: ", text: "", accept: (text) => this.#search(text || state.sought, 1) };
        break;
      case "n":
      case "N":
        return this.#search(state.sought, key === "n" ? 1 : -1);
      case "f":
      case "F":
        return navigation.find({ failed: true }, key === "f" ? 1 : -1, "a failure");
      case "c":
        return this.#ask("call", "Calls, such as openat,%network: ", (text) => ({ syscalls: wordsOf(text) }));
      case "e":
        return this.#ask("error", "Errors, such as ENOENT,EACCES, or all: ", (text) =>
          text === "all" ? { failed: true } : { errors: wordsOf(text) },
        );
      case "p":
        return this.#ask("path", "Part of a path: ", (path) => ({ path }));
      case "d":
        return this.#followDescriptor();
      case "escape":
        state.sought = "";
        return navigation.clearFilters();
      case "enter":
        state.sheet = current && eventSheet(state.index, current);
        break;
      case "?":
      case "h":
        state.sheet = helpSheet();
        break;
      case "left":
      case "right":
        state.shift = Math.max(0, state.shift + (key === "left" ? -SHIFT_COLUMNS : SHIFT_COLUMNS));
        break;
      case "tab":
        state.treeCursor = state.processes.findIndex(({ pid }) => pid === current?.pid) + 1;
        break;
      case "t":
        state.showsTree = !(state.showsTree ?? this.pace.hasRoomForTree());
        state.treeCursor = undefined;
    }
  }

  #search(text: string, direction: 1 | -1): Promise<void> | void {
    this.state.sought = text;
    if (text) return this.navigation.find({ text }, direction, `"${text}"`);
    this.state.message = "Press / to search.";
  }

  /** An empty answer removes the filter. */
  #ask(name: FilterName, label: string, queryOf: (text: string) => EventQuery): void {
    const accept = (text: string): Promise<void> =>
      this.navigation.setFilter(name, text ? { query: queryOf(text), label: `${name} ${text}` } : undefined);
    this.state.prompt = { label, text: "", accept: (text) => accept(text.trim()) };
  }

  #followDescriptor(): Promise<void> | void {
    const { state } = this;
    const all = state.listing.current?.descriptors ?? [];
    const descriptors = all.filter(({ file }, index) => all.findIndex((other) => other.file === file) === index);
    const followed = state.filters.get("descriptor")?.query.file;
    const next = descriptors[descriptors.findIndex(({ file }) => file === followed) + 1];
    if (!next && followed === undefined) {
      state.message = "This event has no descriptor.";
      return;
    }
    const filter = next && { query: { file: next.file }, label: `descriptor ${next.fd}` };
    return this.navigation.setFilter("descriptor", filter);
  }

  #type(key: string, prompt: Prompt): Promise<void> | void {
    if (key === "enter" || key === "escape") this.state.prompt = undefined;
    if (key === "enter") return prompt.accept(prompt.text);
    if (key === "backspace") prompt.text = [...prompt.text].slice(0, -1).join("");
    else if (key === "ctrl-u") prompt.text = "";
    else if ([...key].length === 1 && prompt.text.length < LONGEST_INPUT) prompt.text += key;
  }

  #inSheet(key: string, sheet: Sheet): void {
    if (["q", "escape", "enter", "?"].includes(key)) this.state.sheet = undefined;
    sheet.top = Math.max(0, Math.min(sheet.top + (distanceOf(key, this.pace.height()) ?? 0), Number.MAX_SAFE_INTEGER));
  }

  /** False for a key that means the same as in the listing. */
  async #inTree(key: string, row: number): Promise<boolean> {
    const { state } = this;
    const { processes } = state;
    const distance = distanceOf(key, this.pace.height());
    if (distance !== undefined) state.treeCursor = Math.max(0, Math.min(row + distance, processes.length));
    else if (key === "tab" || key === "escape") state.treeCursor = undefined;
    else if (key === "enter" || key === "+") {
      const process = processes[row - 1];
      const end =
        key === "+" ? processes.findIndex(({ depth }, index) => index >= row && depth <= (process?.depth ?? 0)) : row;
      const pids = processes.slice(row - 1, end === -1 ? undefined : end).map(({ pid }) => pid);
      const label = `process ${process?.pid || "?"}${pids.length > 1 ? ` and ${pids.length - 1} more` : ""}`;
      state.treeCursor = undefined;
      await this.navigation.setFilter("process", process && { query: { pids }, label });
    } else return false;
    return true;
  }
}
