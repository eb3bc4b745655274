// What poll and select write to their arguments stands after the result: `= 1 (in [3], left {tv_sec=0, tv_usec=9})`.
import type { Term } from "../decode/parser.js";
import type { Signature } from "../table/signature.js";
import { parseTerms, termOf } from "./terms.js";
import { termNamed } from "./value-parser.js";

const SETS: Readonly<Record<string, string>> = { readfds: "in", writefds: "out", exceptfds: "except" };

function answered(asked: Term, ready: Term | undefined): Term {
  const fdOf = ({ items }: Term): string | undefined => termNamed(items, "fd")?.text;
  const answers = new Map(ready?.items.map((entry) => [fdOf(entry), termNamed(entry.items, "revents")]));
  const none = ready?.truncated ? undefined : { ...termOf("word", "0"), label: "revents" };
  const items = asked.items.map((entry) => {
    const revents = answers.get(fdOf(entry)) ?? none;
    return revents ? { ...entry, items: [...entry.items, revents] } : entry;
  });
  return { ...asked, items };
}

/** The same terms, each with what the remark says that it held afterwards. */
export function withOutputs({ fields }: Signature, terms: readonly Term[], remark: string): readonly Term[] {
  if (!/^(?:Timeout|\[|(?:in|out|except|left) )/.test(remark)) return terms;
  const outputs = parseTerms(remark.replace(/\b(in|out|except|left) (?=[[{])/g, "$1="));
  return terms.map((term, index) => {
    const name = fields[index]?.name ?? "";
    if (term.type === "word") return term;
    if (name === "fds") return { ...term, after: answered(term, outputs[0]?.type === "list" ? outputs[0] : undefined) };
    if (name === "timeout") return { ...term, after: termNamed(outputs, "left") };
    const set = SETS[name];
    return set ? { ...term, after: termNamed(outputs, set) ?? termOf("list") } : term;
  });
}
