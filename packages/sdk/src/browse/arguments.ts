import { CallText, closingBracket, LoggedCall } from "@ptx/core";
import type { IndexedEvent } from "./types.js";

const CONTEXT = { clockBase: 0n, capture: {} };

/** The index keeps only text, so the names come from reading the line as a log's. */
export function argumentsOf({ name, fullText }: IndexedEvent): { name: string; text: string }[] {
  const [line = ""] = fullText.split("\n", 1);
  const open = line.indexOf(`${name}(`) + name.length + 1;
  if (!name || open <= name.length) return [];
  const close = closingBracket(line, open);
  const args = line.slice(open, close < 0 ? undefined : close).replace(/ <\w+ \.\.\.>$/, "");
  const texts: string[] = [];
  for (let start = 0; start < args.length; ) {
    const comma = closingBracket(args, start, true);
    const end = comma < 0 ? args.length : comma;
    texts.push(args.slice(start, end).trim());
    start = end + 1;
  }
  const text = Object.assign(new CallText(name), { args, isHeadless: args.startsWith("...") });
  const { signature, positions } = new LoggedCall("syscall", 0, 0, 0, CONTEXT, text).decode();
  const named = texts.map((value, index) => ({
    name: signature.fields[positions.indexOf(index)]?.name ?? "",
    text: value.replace(/^[a-z_]+=/, ""),
  }));
  return close < 0 ? named : [...named, { name: "result", text: line.slice(close + 1).replace(/^ *= /, "") }];
}
