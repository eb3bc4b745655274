import type { EventQuery, IndexedProcess, RecordingIndex } from "@ptx/sdk";
import type { Listing } from "./listing.js";

export type FilterName = "process" | "call" | "error" | "path" | "descriptor";

export interface Filter {
  readonly query: EventQuery;
  /** For the status line. */
  readonly label: string;
}

export interface Prompt {
  readonly label: string;
  text: string;
  accept(text: string): Promise<void> | void;
}

/** Text that covers the screen, such as the help. */
export interface Sheet {
  readonly title: string;
  /** Each is a label, and a text that is wrapped beside it. */
  readonly items: readonly (readonly [label: string, text: string])[];
  top: number;
}

/** All that the screen is drawn from. */
export interface ViewState {
  readonly index: RecordingIndex;
  readonly title: string;
  listing: Listing;
  readonly filters: Map<FilterName, Filter>;
  /** The last thing searched for. */
  sought: string;
  /** Columns hidden at the left of each call. */
  shift: number;
  processes: readonly IndexedProcess[];
  /** Whether the tree is shown; undefined leaves that to the width of the screen. */
  showsTree: boolean | undefined;
  /** The row of the tree that the keys move, if they do. Row 0 is "all processes". */
  treeCursor: number | undefined;
  prompt: Prompt | undefined;
  sheet: Sheet | undefined;
  /** In place of the hints, until the next key. */
  message: string | undefined;
  /** How much of the source has been read, if that is known. */
  share: number | undefined;
}
