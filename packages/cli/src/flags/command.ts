import type { Ending } from "../process/ending.js";
import type { Arguments, Flag, FlagGroup } from "./flag.js";

/** A subcommand of ptx. Its help, manual section and completions are made from this. */
export interface Command {
  /** What follows `ptx NAME`, a line for each form. */
  readonly usage: readonly string[];
  readonly description: string;
  /** What the operands are. Flags end where a command begins. */
  readonly operands: "command" | "file" | "none" | readonly string[];
  readonly groups: readonly FlagGroup[];
  /** For a command that is interactive: its keys, and what each does. */
  readonly keys?: readonly (readonly [keys: string, meaning: string])[];
  readonly examples: readonly { readonly command: string; readonly purpose: string }[];
  /** The status for every error, where 1 means something else. */
  readonly troubleStatus?: number;
  /** The process ends as soon as this settles. A `PtxError` becomes one line on stderr and a failing status. */
  run(args: Arguments): Promise<Ending>;
}

export const generalFlags: FlagGroup = {
  title: "General",
  flags: [
    { short: "h", long: "help", help: "Print the help." },
    { short: "V", long: "version", help: "Print the version." },
  ],
};

export function flagsOf(command: Command): Flag[] {
  return [...command.groups, generalFlags].flatMap((group) => group.flags);
}

export interface NamedCommand extends Command {
  readonly name: string;
  readonly summary: string;
}
