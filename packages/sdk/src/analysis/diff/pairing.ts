// Pairs the processes of two runs by their place in the tree and their commands, in whatever order they ran.
import { createHash } from "node:crypto";
import type { Process } from "../report/processes.js";
import type { Naming } from "./naming.js";

const CUT = "...";
/** Its default. A shorter word, such as `./...`, ends so by itself. */
const LEAST_LIMIT = 32;

export interface Node {
  readonly process: Process;
  readonly command: readonly string[];
  readonly status: string;
  readonly children: Node[];
  /** The same for two processes whose whole subtrees are alike. */
  digest: string;
}

export interface Pairing {
  /** Parents come before their children. */
  readonly pairs: readonly (readonly [Node, Node])[];
  /** For each run, the processes without a partner, whose parents have one. */
  readonly unpaired: readonly [readonly Node[], readonly Node[]];
}

/** strace keeps so many words of a command, and as many characters of each. Infinite if it cut none. */
export function wordLimitOf(processes: readonly Process[]): number {
  const limits = processes.flatMap(({ row: { command } }) => {
    const cut = command.flatMap((word, index) =>
      word === CUT ? index : word.endsWith(CUT) ? word.length - CUT.length : [],
    );
    return cut.filter((limit) => limit >= LEAST_LIMIT);
  });
  return limits.reduce((least, limit) => Math.min(least, limit), Number.POSITIVE_INFINITY);
}

/** `processes` are in the order of the tree. Gives a node for each, with its command as far as `limit`. */
export function nodesOf(processes: readonly Process[], naming: Naming, limit: number): Node[] {
  // Half of a temporary name could not be told for one.
  const shorten = (word: string): string =>
    word.length > limit ? word.slice(0, limit).replace(/(?<=[/=])[^/=]*$|$/, CUT) : word;
  const nodes = new Map<Process | undefined, Node>();
  for (const process of processes) {
    const command = process.row.command.slice(0, limit).map((word) => naming.text(shorten(word)));
    const node = { process, command, status: statusOf(process), children: [], digest: "" };
    nodes.set(process, node);
    nodes.get(process.parent)?.children.push(node);
  }
  for (const node of [...nodes.values()].reverse()) {
    const children = [...new Set(node.children.map(({ digest }) => digest))].sort();
    node.digest = createHash("sha1")
      .update(JSON.stringify([node.command, node.status, children]))
      .digest("base64");
  }
  return [...nodes.values()];
}

function statusOf({ row: { exitCode, signal, depth, forked } }: Process): string {
  // Whether a writer ends before its reader leaves, or a worker before it is told to, is a matter of scheduling.
  if (depth > 0 && (signal === "SIGPIPE" || (signal === "SIGTERM" && forked))) return "exit 0";
  return signal ? `killed by ${signal}` : exitCode === null ? "still running" : `exit ${exitCode}`;
}

const LIKENESSES: readonly ((node: Node) => string)[] = [
  ({ digest }) => digest,
  ({ command, process }) => JSON.stringify([command, process.row.forked]),
  ({ process }) => `${process.programs[0]} ${process.row.forked}`,
];

export function pair(a: readonly Node[], b: readonly Node[]): Pairing {
  const rootsOf = (nodes: readonly Node[]): Node[] => nodes.filter(({ process }) => process.row.depth === 0);
  const pairs: (readonly [Node, Node])[] = [];
  const unpaired: [Node[], Node[]] = [[], []];
  const match = (ours: readonly Node[], theirs: readonly Node[], likenesses: typeof LIKENESSES): void => {
    const left = [new Set(ours), new Set(theirs)] as const;
    for (const likeness of likenesses) {
      const waiting = new Map<string, Node[]>();
      for (const node of [...left[1]].reverse()) {
        const alike = waiting.get(likeness(node)) ?? [];
        waiting.set(likeness(node), alike);
        alike.push(node);
      }
      for (const node of left[0]) {
        const partner = waiting.get(likeness(node))?.pop();
        if (partner && left[0].delete(node) && left[1].delete(partner)) pairs.push([node, partner]);
      }
    }
    for (const side of [0, 1] as const) for (const node of left[side]) unpaired[side].push(node);
  };
  // The two commands are compared whatever they are.
  match(rootsOf(a), rootsOf(b), [...LIKENESSES, () => ""]);
  for (const [ours, theirs] of pairs) match(ours.children, theirs.children, LIKENESSES);
  return { pairs, unpaired };
}
