import { generalFlags, type NamedCommand } from "../flags/command.js";
import type { FlagGroup } from "../flags/flag.js";
import { spellings } from "./spellings.js";

const WIDTH = 80;
const FLAG_COLUMN = 30;
const COMMAND_COLUMN = 15;

export function overview(commands: readonly Pick<NamedCommand, "name" | "summary">[]): string {
  return paragraphs([
    ["ptx traces the system calls of Linux programs."],
    ["Usage: ptx COMMAND [FLAGS] ..."],
    ["Commands:", ...commands.flatMap(({ name, summary }) => definition(name, summary, COMMAND_COLUMN))],
    [
      "Examples:",
      "  ptx trace ls",
      "  ptx trace -e %file -Z make",
      "  ptx record -o build.ptx make && ptx report build.ptx",
    ],
    ["ptx COMMAND --help lists a command's flags. ptx --version prints the version."],
  ]);
}

export function commandHelp(command: NamedCommand): string {
  const examples = command.examples.flatMap(({ command, purpose }) => [
    ...wrap(purpose, WIDTH - 4).map((line) => `  # ${line}`),
    `  ${command}`,
  ]);
  return paragraphs([
    command.usage.map((form, index) => `${index === 0 ? "Usage:" : "   or:"} ptx ${command.name} ${form}`.trimEnd()),
    wrap(command.description, WIDTH),
    ...[...command.groups, generalFlags].map(groupHelp),
    ...(command.keys
      ? [["Keys:", ...command.keys.flatMap(([keys, meaning]) => definition(keys, meaning, FLAG_COLUMN))]]
      : []),
    ["Examples:", ...examples],
  ]);
}

function groupHelp({ title, flags }: FlagGroup): string[] {
  return [`${title}:`, ...flags.flatMap((flag) => definition(spellings(flag).join(", "), flag.help, FLAG_COLUMN))];
}

function definition(term: string, meaning: string, column: number): string[] {
  const head = `  ${term}  `;
  const [first = "", ...rest] = wrap(meaning, WIDTH - column).map((line) => " ".repeat(column) + line);
  return head.length > column ? [head.trimEnd(), first, ...rest] : [head + first.slice(head.length), ...rest];
}

function wrap(text: string, width: number): string[] {
  const lines = text.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S+`, "g")) ?? [];
  return lines.map((line) => line.trimEnd());
}

function paragraphs(blocks: readonly string[][]): string {
  return `${blocks.map((lines) => lines.join("\n")).join("\n\n")}\n`;
}
