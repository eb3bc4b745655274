import type { Presenter } from "../decode/presenter.js";
import { Decoded, Text } from "../decode/values.js";

const EQUALS = 0x3d;

/** Variables by name. Of two with one name the first counts, as for getenv(3). An entry with no `=` has an empty value. */
export class Environment extends Decoded<Readonly<Record<string, string>>> {
  constructor(readonly entries: readonly Text[]) {
    super();
  }

  present(presenter: Presenter, path: string): Readonly<Record<string, string>> {
    const variables = new Map<string, string>();
    for (const { source, end } of this.entries) {
      const nameEnd = source.includes(EQUALS) ? source.indexOf(EQUALS) : end;
      const name = source.toString("utf8", 0, nameEnd);
      if (variables.has(name)) continue;
      variables.set(
        name,
        new Text(source, Math.min(nameEnd + 1, end), end, false).present(presenter, `${path}.${name}`),
      );
    }
    // Unlike an assignment, this also takes the name `__proto__`.
    return Object.fromEntries(variables);
  }
}
