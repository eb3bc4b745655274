import { generalFlags, type NamedCommand } from "../flags/command.js";
import type { FlagGroup } from "../flags/flag.js";
import { spellings } from "./spellings.js";
import { version } from "./version.js";

const EXIT_STATUS =
  "trace and record end as their command did, with the same status or by the same signal. They end with 127 if " +
  "the command was not found, and 126 if it could not be executed. Any other failure of ptx gives 1, as does a " +
  "command that succeeded while its trace could not be written.";

const VARIABLES: Readonly<Record<string, string>> = {
  NO_COLOR: "Turns colour off, unless --color=always is given.",
  PTX_NODE: "The path of the Node that runs ptx. By default, the first in PATH.",
  PTX_DEBUG: "Prints a stack trace with an internal error.",
};

/** ptx(1), in roff. */
export function manualPage(commands: readonly NamedCommand[]): string {
  const described = new Map<FlagGroup, string>();
  return [
    `.TH PTX 1 "" "ptx ${version}" "User Commands"`,
    ".nh",
    ".ad l",
    ".SH NAME",
    "ptx \\- trace, record and analyse the system calls of Linux programs",
    ".SH SYNOPSIS",
    ...commands.flatMap(synopsis),
    ".SH DESCRIPTION",
    "Each command has a section below. All of them take these flags:",
    ...flagList(generalFlags),
    ...commands.flatMap((command) => commandSection(command, described)),
    ".SH EXIT STATUS",
    text(EXIT_STATUS),
    ".SH ENVIRONMENT",
    ...Object.entries(VARIABLES).flatMap(([name, meaning]) => [".TP", `.B ${name}`, text(meaning)]),
    ".SH SEE ALSO",
    ".BR strace (1),",
    ".BR ptrace (2),",
    ".BR syscalls (2)",
    "",
  ].join("\n");
}

function synopsis({ name, usage }: NamedCommand): string[] {
  return usage.flatMap((form) => [`\\fBptx ${name}\\fR ${text(form)}`.trimEnd(), ".br"]);
}

/** `described` says under which command a group of flags has been listed already. */
function commandSection(command: NamedCommand, described: Map<FlagGroup, string>): string[] {
  const lines = [`.SH PTX ${command.name.toUpperCase()}`, text(command.description)];
  for (const group of command.groups) {
    const earlier = described.get(group);
    lines.push(`.SS ${text(group.title)}`, ...(earlier ? [`As for \\fBptx ${earlier}\\fR.`] : flagList(group)));
    described.set(group, earlier ?? command.name);
  }
  if (command.keys)
    lines.push(".SS Keys", ...command.keys.flatMap(([keys, meaning]) => [".TP", bold(keys), text(meaning)]));
  const examples = command.examples.flatMap(({ command, purpose }) => [".TP", bold(command), text(purpose)]);
  return [...lines, ".SS Examples", ...examples];
}

function flagList({ flags }: FlagGroup): string[] {
  return flags.flatMap((flag) => [".TP", spellings(flag).map(bold).join(", "), text(flag.help)]);
}

function bold(plain: string): string {
  return `\\fB${text(plain)}\\fR`;
}

function text(plain: string): string {
  return plain.replaceAll("\\", "\\e").replaceAll("-", "\\-").replaceAll("'", "\\(aq").replace(/^\./, "\\&.");
}
