// How the environments that two commands were started with differ.
import type { Side } from "./files.js";
import type { Variable } from "./profile.js";
import type { Ranked } from "./ranking.js";

/** A shell or a login sets these anew each time. */
const INCIDENTAL =
  /^(_|PWD|OLDPWD|SHLVL|SSH_(CLIENT|CONNECTION|TTY)|XDG_SESSION_ID|WINDOWID|INVOCATION_ID|JOURNAL_STREAM)$/;
/** A diff gets pasted into bug reports. */
const SECRET = /TOKEN|SECRET|PASSW|CREDENTIAL|(^|_)KEY($|_)/i;

export function environmentDifferences(sides: readonly [Side, Side]): Ranked[] {
  // Both are compared as far as the one with the lower limit was kept.
  const cut = sides.flatMap(({ profile }) => profile.environment?.filter(({ isCut }) => isCut) ?? []);
  const limit = cut.reduce((least, { text }) => Math.min(least, text.length), Number.POSITIVE_INFINITY);
  const [a, b] = sides.map((side) => variablesOf(side, limit));
  if (!a || !b) return [];
  const names = [...new Set([...a.keys(), ...b.keys()])].sort();
  return names.flatMap((name): Ranked[] => {
    if (INCIDENTAL.test(name) || a.get(name) === b.get(name)) return [];
    const show = (value: string | undefined): string | null =>
      value !== undefined && SECRET.test(name) ? "(hidden)" : (value ?? null);
    return [
      {
        rank: "environment",
        kind: "environment",
        subject: name,
        program: null,
        a: show(a.get(name)),
        b: show(b.get(name)),
      },
    ];
  });
}

function variablesOf({ profile: { environment }, naming }: Side, limit: number): Map<string, string> | undefined {
  const split = ({ text, isCut }: Variable): [string, string] => {
    const [name = "", ...parts] = text.slice(0, limit).split("=");
    return [name, naming.text(parts.join("=")) + (isCut || text.length > limit ? "..." : "")];
  };
  return environment && new Map(environment.map(split));
}
