import { flagsOf, type NamedCommand } from "../flags/command.js";
import type { Flag } from "../flags/flag.js";
import { briefHelp } from "./brief-help.js";

const VALUES = {
  file: "-r -F",
  user: "-x -a '(__fish_complete_users)'",
  pid: "-x -a '(__fish_complete_pids)'",
  syscall: "-x -a '(__fish_complete_list , __ptx_syscalls)'",
} as const;
const OPERANDS = { command: "-a '(__fish_complete_command)' -F", file: "-F", none: "-f" } as const;

export function fishCompletion(commands: readonly NamedCommand[], syscalls: readonly string[]): string {
  return [
    "# Completion of ptx for fish.",
    `function __ptx_syscalls; string split ' ' '${syscalls.join(" ")}'; end`,
    'function __ptx_runs; set -l words (commandline -opc); test "$words[2]" = $argv[1]; end',
    "complete -c ptx -f",
    ...commands.flatMap(commandLines),
    "",
  ].join("\n");
}

function commandLines(command: NamedCommand): string[] {
  const { name, summary, operands } = command;
  const start = `complete -c ptx -n '__ptx_runs ${name}'`;
  return [
    `complete -c ptx -n __fish_use_subcommand -a ${name} -d ${quote(summary)}`,
    `${start} ${typeof operands === "string" ? OPERANDS[operands] : `-a '${operands.join(" ")}'`}`,
    ...flagsOf(command).map((flag) => `${start} ${flagWords(flag).join(" ")}`),
  ];
}

function flagWords(flag: Flag): string[] {
  const short = flag.long === "trace" ? "e" : flag.short;
  return [...(short ? [`-s ${short}`] : []), `-l ${flag.long}`, ...valueWords(flag), `-d ${quote(briefHelp(flag))}`];
}

function valueWords({ value, optional, complete }: Flag): string[] {
  if (value === undefined || optional) return [];
  if (typeof complete === "string") return [VALUES[complete]];
  return [complete ? `-x -a '${complete.join(" ")}'` : "-x"];
}

function quote(text: string): string {
  return `'${text.replace(/['\\]/g, "\\$&")}'`;
}
