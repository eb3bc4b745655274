import { flagsOf, type NamedCommand } from "../flags/command.js";
import type { Flag } from "../flags/flag.js";

const ACTIONS = {
  file: "_ptx_files",
  user: "_ptx_offer -u",
  pid: '_ptx_offer -W "$(cd /proc && [[ self -ef $BASHPID ]] && echo [0-9]*)"',
  syscall: "_ptx_syscalls",
} as const;

/** Needs nothing from the bash-completion package. */
export function bashCompletion(commands: readonly NamedCommand[], syscalls: readonly string[]): string {
  return `# Completion of ptx for bash.

_ptx_offer() { mapfile -t COMPREPLY < <(compgen "$@" -- "$current"); }

_ptx_files() {
  compopt -o filenames 2>/dev/null
  _ptx_offer -f
}

_ptx_syscalls() {
  local last=\${current##*[,!]}
  mapfile -t COMPREPLY < <(compgen -P "\${current%"$last"}" -W '${syscalls.join(" ")}' -- "$last")
}

# Completes the value of a flag, or fails if the flag takes none.
_ptx_value() {
  case "$command $1" in
${commands.flatMap(valueCases).join("\n")}
    *) return 1 ;;
  esac
  return 0
}

_ptx() {
  local command=\${COMP_WORDS[1]} current=\${COMP_WORDS[COMP_CWORD]} flags operands index word flag= past_flags=
  if ((COMP_CWORD == 1)); then
    _ptx_offer -W '${commands.map(({ name }) => name).join(" ")} --help --version'
    return
  fi
  case $command in
${commands.map(commandCase).join("\n")}
    *) return ;;
  esac

  # Bash splits words at "=" and ":". \`flag\` is the one whose value comes next.
  for ((index = 2; index < COMP_CWORD; index++)); do
    word=\${COMP_WORDS[index]}
    if [[ $word == [=:] ]]; then
      flag=--\${COMP_WORDS[index - 1]#--}=
    elif [[ $flag ]]; then
      flag=
    elif [[ $word == -- ]]; then
      past_flags=1
    elif [[ $word == -* && ! $past_flags ]]; then
      [[ $word == --* ]] || word=-\${word: -1}
      _ptx_value "$word" && flag=$word
    elif [[ $operands == '_ptx_offer -c' ]]; then
      operands=_ptx_files past_flags=1
      break
    fi
  done
  COMPREPLY=()

  if [[ $current == = ]]; then
    current= flag=--\${COMP_WORDS[COMP_CWORD - 1]#--}=
  fi
  if [[ $flag ]]; then
    _ptx_value "$flag"
  elif [[ $current == -* && ! $past_flags ]]; then
    _ptx_offer -W "$flags"
  else
    $operands
  fi
  return 0
}

complete -F _ptx ptx
`;
}

function commandCase(command: NamedCommand): string {
  const flags = flagsOf(command).map(({ long }) => `--${long}`);
  const { operands } = command;
  const named = { command: "_ptx_offer -c", file: ACTIONS.file, none: ":" };
  const action = typeof operands === "string" ? named[operands] : `eval _ptx_offer -W "${operands.join(" ")}"`;
  return `    ${command.name}) flags='${flags.join(" ")}' operands='${action}' ;;`;
}

function valueCases(command: NamedCommand): string[] {
  return flagsOf(command).flatMap((flag) => {
    if (flag.value === undefined) return [];
    const short = flag.long === "trace" ? "e" : flag.short;
    const separate = flag.optional ? [] : [`--${flag.long}`, ...(short ? [`-${short}`] : [])];
    const patterns = [`--${flag.long}=`, ...separate].map((spelling) => `'${command.name} ${spelling}'`);
    return `    ${patterns.join(" | ")}) ${valueAction(flag)} ;;`;
  });
}

function valueAction({ complete }: Flag): string {
  if (complete === undefined) return ":";
  return typeof complete === "string" ? ACTIONS[complete] : `_ptx_offer -W '${complete.join(" ")}'`;
}
