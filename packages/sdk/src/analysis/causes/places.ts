// Where a file is, as seen from a process: the nearer to its user, the more a failure there means.
import type { NamedPath } from "../../tracker/types.js";
import { baseName, folderOf } from "../searches/names.js";
import { isRoutine } from "../searches/routine.js";

/** `argument`: on the command line. `project`: under a working directory. `installed`: among programs and libraries. */
export type Place = "argument" | "project" | "elsewhere" | "installed" | "routine";

const INSTALLED = /^\/(usr|lib\w*|s?bin|proc|sys|nix|snap)(\/|$)/;
const MOST_ARGUMENTS = 256;

export class Surroundings {
  readonly #arguments: ReadonlySet<string>;
  /** Where the program is installed, for each of its names that is PREFIX/bin/NAME. */
  readonly #prefixes: string[] = [];

  constructor(command: readonly string[], executable: string) {
    const words = command.slice(1, MOST_ARGUMENTS);
    this.#arguments = new Set(
      words.map((word) => word.replace(/^(-[\w-]+=|\w+=|-\w(?=[./])|@)/, "")).filter((word) => !word.startsWith("-")),
    );
    for (const name of [executable, command[0] ?? ""]) this.addProgram(name);
  }

  /** A virtual environment runs its interpreter through a link of its own. */
  addProgram(path: string): void {
    const folder = folderOf(path);
    if (path.startsWith("/") && baseName(folder) === "bin" && folder !== "/bin")
      this.#prefixes.push(`${folderOf(folder)}/`);
  }

  placeOf({ given, path = given }: NamedPath, cwd: string | undefined): Place {
    const inProject = !path.startsWith("/") || (cwd !== undefined && path.startsWith(`${cwd}/`));
    const relative = inProject && path.startsWith("/") ? path.slice(`${cwd}/`.length) : path;
    if (this.#arguments.has(given) || this.#arguments.has(relative)) return "argument";
    // A project may have a folder named "locale" of its own.
    if (isRoutine(path) && !(inProject && /(^|\/)locale\//.test(relative) && !relative.includes("LC_")))
      return "routine";
    const prefixes = this.#prefixes.filter((prefix) => path.startsWith(prefix));
    if (inProject && prefixes.every((prefix) => `${cwd}/`.startsWith(prefix))) return "project";
    return prefixes.length > 0 || INSTALLED.test(path) ? "installed" : "elsewhere";
  }
}

/** Hidden files are mostly settings that a program can do without. */
export const isHidden = (path: string): boolean => /(^|\/)\.[^./]/.test(path);
