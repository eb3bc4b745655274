// `ptx ls -l` and `ptx -p PID` stand for `ptx trace …`.
import { statSync } from "node:fs";
import { suggestion } from "../flags/suggestion.js";
import { usageError } from "../flags/usage-error.js";
import { exactBytes } from "../process/exact-bytes.js";

function isInPath(name: string): boolean {
  return (process.env.PATH ?? "/bin:/usr/bin").split(":").some((folder) => {
    try {
      return statSync(Buffer.from(exactBytes(`${folder || "."}/${name}`))).isFile();
    } catch {
      return false;
    }
  });
}

/** Throws unless a first word that is none of the `commands` can begin the arguments of `ptx trace`. */
export function checkImpliedTrace(word: string, commands: readonly string[]): void {
  if (word.startsWith("-") || word.includes("/") || isInPath(word)) return;
  const hint = suggestion(word, commands, "ptx --help lists the commands");
  throw usageError(`"${word}" is not a ptx command, nor a program in PATH; ${hint}`);
}
