import { flagsOf, type NamedCommand } from "../flags/command.js";
import type { Flag } from "../flags/flag.js";
import { briefHelp } from "./brief-help.js";

const ACTIONS = { file: "_files", user: "_users", pid: "_pids", syscall: "_sequence compadd - $syscalls" } as const;
const OPERANDS = {
  command: ["(-)1:command: _command_names -e", "*::arguments:_normal"],
  file: ["*:file:_files"],
  none: [],
} as const;

export function zshCompletion(commands: readonly NamedCommand[], syscalls: readonly string[]): string {
  return `#compdef ptx

_ptx() {
  local -a subcommands=(${commands.map(({ name, summary }) => quote(`${name}:${summary}`)).join(" ")})
  local -a syscalls=(${syscalls.join(" ")})
  if ((CURRENT == 2)); then
    _describe command subcommands
    return
  fi
  shift words
  ((CURRENT--))
  case $words[1] in
${commands.map(commandCase).join("\n")}
  esac
}

if [[ $funcstack[1] == _ptx ]]; then _ptx "$@"; else compdef _ptx ptx; fi
`;
}

function commandCase(command: NamedCommand): string {
  const { name, operands } = command;
  const operand = typeof operands === "string" ? OPERANDS[operands] : [`1:word:(${operands.join(" ")})`];
  const specs = [...flagsOf(command).flatMap(flagSpecs), ...operand];
  return `    ${name})\n      _arguments -s -S \\\n        ${specs.map(quote).join(" \\\n        ")}\n      ;;`;
}

function flagSpecs(flag: Flag): string[] {
  const help = `[${briefHelp(flag).replace(/[[\]:]/g, "\\$&")}]`;
  const { long, optional, complete } = flag;
  const short = long === "trace" ? "e" : flag.short;
  if (flag.value === undefined) return [`*--${long}${help}`, ...(short ? [`*-${short}${help}`] : [])];

  const action = typeof complete === "string" ? ACTIONS[complete] : complete ? `(${complete.join(" ")})` : " ";
  const value = `:${flag.value.replaceAll(":", "\\:")}:${action}`;
  if (optional) return [`*--${long}=-${help}:${value}`, ...(short ? [`*-${short}${help}`] : [])];
  return [`*--${long}=${help}${value}`, ...(short ? [`*-${short}+${help}${value}`] : [])];
}

function quote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}
