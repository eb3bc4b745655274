// Rewrites what differs between any two runs: ids, temporary names, chosen ports and the working directory.
import { posix } from "node:path";
import { baseName, folderOf, stemOf } from "../searches/names.js";
import { differInArchitecture, withoutArchitecture } from "./machines.js";
import type { Profile } from "./profile.js";

/** A time, a counter or a hash in the name of a file that the run made. */
const SERIAL = /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|(?=[a-f]*\d)[\da-f]{8,}|\d[\d_:.T-]{3,}\d/g;
const WORD = /[^/=,:;\s'"<>()@]+/g;
const SHORTEST_RANDOM = 5;
const SHORTEST_ID = 3;

export class Naming {
  /** What stands for each temporary name. */
  readonly #temporary = new Map<string, string>();
  readonly #temporaryStems = new Set<string>();
  readonly #home: string | undefined;
  readonly #hasMoved: boolean;
  readonly #isPorted: boolean;
  /** Those of both runs, so that a fixed number that happens to equal one is rewritten alike in both. */
  readonly #ids: ReadonlySet<string>;
  readonly #ports: ReadonlySet<string>;

  constructor(own: Profile, other: Profile) {
    this.#ids = new Set([...own.ids, ...other.ids]);
    this.#ports = new Set([...own.ports, ...other.ports]);
    // A log may not say where it began, and most likely began where the other run did.
    const home = own.home ?? other.home;
    this.#home = home === "/" ? undefined : home;
    this.#hasMoved = home !== (other.home ?? home);
    this.#isPorted = differInArchitecture(own, other);
    const known = new Set(other.dealings.rows().map(({ subject }) => baseName(subject)));
    for (const [path, isTemporary] of own.made) {
      const name = baseName(path);
      if (known.has(name)) continue;
      const extension = /(?<=.)\.[a-z]{1,4}$/.exec(name)?.[0] ?? "";
      this.#temporary.set(name, isTemporary ? `*${extension}` : name.replace(SERIAL, "*"));
      const stem = stemOf(name);
      const isRandom = stem.length >= SHORTEST_RANDOM && !own.ids.has(stem);
      if (isTemporary && isRandom && stem + extension === name) this.#temporaryStems.add(stem);
    }
  }

  /** For a word of a command, a value of a variable or an address. */
  text(text: string): string {
    const local = this.#home === undefined ? text : text.replaceAll(`${this.#home}/`, "./");
    return this.#steady(local.endsWith(this.#home ?? "\0") ? `${local.slice(0, -`${this.#home}`.length)}.` : local);
  }

  /** A log gives some paths as relative ones, until it tells the working directory. */
  absolute(path: string): string {
    return path.startsWith("/") ? path : posix.join(this.#home ?? "/", path);
  }

  /** Undefined for a folder above the working directory, where the two runs had different ones. */
  path(path: string): string | undefined {
    const home = this.#home;
    if (!path.startsWith("/")) return this.#steady(path === "." ? "." : `./${path.replace(/^(\.\/)+/, "")}`);
    if (path === home || path.startsWith(`${home}/`)) return this.#steady(`.${path.slice(`${home}`.length)}`);
    if (this.#hasMoved && home?.startsWith(`${path}/`)) return undefined;
    return this.#steady(path).replace(/^(\/proc\/[^/]+(\/task\/[^/]+)?\/fd(info)?|\/dev\/(fd|pts))\/\d+/, "$1/N");
  }

  /** A search upwards meets different folders from different working directories. */
  isAbove(path: string): boolean {
    const folders = [folderOf(path), folderOf(folderOf(path))];
    return (
      this.#hasMoved &&
      folders.some((folder) => this.#home?.startsWith(`${folder}/`) && !path.startsWith(`${this.#home}/`))
    );
  }

  #steady(text: string): string {
    const named = text.replace(WORD, (word) => {
      const stem = stemOf(word);
      return this.#temporary.get(word) ?? (this.#temporaryStems.has(stem) ? `*${word.slice(stem.length)}` : word);
    });
    return (this.#isPorted ? withoutArchitecture(named) : named).replace(/(?<!\d)\d+/g, (number, start: number) => {
      if (this.#ports.has(number)) return "PORT";
      const isId = this.#ids.has(number) && (number.length >= SHORTEST_ID || named.startsWith("/proc/"));
      return isId || named.slice(0, start) === "/proc/" ? "PID" : number;
    });
  }
}
