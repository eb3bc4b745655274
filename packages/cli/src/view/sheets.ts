import type { IndexedEvent, RecordingIndex } from "@ptx/sdk";
import type { Sheet } from "./state.js";

/** The manual page lists these too. */
export const KEYS: readonly (readonly [keys: string, meaning: string])[] = [
  ["Up Down j k", "Move by one line."],
  ["PgUp PgDn b Space", "Move by one screen."],
  ["Home End g G", "Go to the first or the last event."],
  ["Left Right", "Scroll long lines sideways."],
  ["Enter", "Show the whole arguments of the call."],
  ["/ n N", "Search for text, and go to the next or the previous match."],
  ["f F", "Go to the next or the previous failure."],
  ["c", "Show only some calls, such as openat,%network."],
  ["e", "Show only some errors, such as ENOENT,EACCES, or all."],
  ["p", "Show only the calls on paths that contain a text, in which * stands for anything."],
  ["d", "Follow the call's descriptor from open to close. Press it again for the call's next one, or to stop."],
  ["Tab", "Move between the calls and the process tree. There, Enter shows one process, and + its descendants too."],
  ["t", "Hide or show the process tree."],
  ["Esc", "Stop a search, or remove the filters."],
  ["? h", "Show this list."],
  ["q", "Quit."],
];

export const helpSheet = (): Sheet => ({ title: "Keys", items: KEYS, top: 0 });

export function eventSheet(index: RecordingIndex, event: IndexedEvent): Sheet {
  const { pid, tid, elapsed, duration, name, paths, fullText } = event;
  const [line = "", ...appendix] = fullText.split("\n");
  const args = index.argumentsOf(event).map((argument) => [argument.name, argument.text] as const);
  const seconds = (nanoseconds: number): string => `${(nanoseconds / 1e9).toFixed(6)}s`;
  const facts: [string, string | false][] = [
    ["process", `${pid || "not known"}`],
    ["thread", tid !== pid && `${tid}`],
    ["time", index.log?.times === "none" ? "not known" : seconds(elapsed)],
    ["duration", name !== "" && (duration === undefined ? "not known" : seconds(duration))],
    ...paths.map((path): [string, string] => ["file", path]),
  ];
  const items = [
    ...(args.length > 0 ? args : [["", line] as const]),
    ["", ""] as const,
    ...facts.flatMap(([label, text]) => (text === false ? [] : [[label, text] as const])),
    ...appendix.map((text) => ["", text] as const),
  ];
  return { title: `Event ${event.position + 1}${name && `: ${name}`}`, items, top: 0 };
}
