// How the processes of two runs differ.
import { showCommand } from "../../format/amounts.js";
import type { Node, Pairing } from "./pairing.js";
import type { Ranked } from "./ranking.js";

const signatureOf = ({ command, status }: Node): string => JSON.stringify([command, status]);

export function processDifferences(
  { pairs, unpaired }: Pairing,
  nodes: readonly [readonly Node[], readonly Node[]],
): Ranked[] {
  const signatures = nodes.map((side) => new Set(side.map(signatureOf)));
  // How often a command is repeated, and by which worker, is a matter of timing.
  const isNew = (node: Node, side: number): boolean => !signatures[1 - side]?.has(signatureOf(node));
  const changed = pairs.filter(([a, b]) => a.process.row.depth === 0 || isNew(a, 0) || isNew(b, 1));
  const alone = unpaired.flatMap((lonely, side) =>
    lonely
      .flatMap((node) => firstNew(node, (next) => isNew(next, side)))
      .map(({ command, status }): Ranked => {
        const [a, b] = side === 0 ? [`run, ${status}`, null] : [null, `run, ${status}`];
        return { rank: "process", kind: "process", subject: showCommand(command), program: null, a, b };
      }),
  );
  return [...changed.flatMap(pairDifferences), ...alone];
}

/** A fork that only starts others or does its job, and a child that might have been stopped before its exec. */
const isIncidental = ({ process, status }: Node): boolean =>
  process.row.forked ? status === "exit 0" : process.row.signal === "SIGTERM";

/** The topmost new commands of a subtree. */
function firstNew(root: Node, isNew: (node: Node) => boolean): Node[] {
  const found: Node[] = [];
  const queue = [root];
  for (const node of queue) {
    if (isNew(node) && !isIncidental(node)) found.push(node);
    else for (const child of node.children) queue.push(child);
  }
  return found;
}

function pairDifferences([a, b]: readonly [Node, Node]): Ranked[] {
  const isRoot = a.process.row.depth === 0;
  const [program] = a.process.programs;
  const differences: Ranked[] = [];
  if (a.status !== b.status) {
    const rank = isRoot ? "command's status" : "child's status";
    differences.push({
      rank,
      kind: "status",
      subject: showCommand(a.command),
      program: null,
      a: a.status,
      b: b.status,
    });
  }
  const words = a.process.row.forked ? undefined : differingWords(a.command, b.command);
  if (words) {
    const rank = isRoot ? "command's words" : "child's words";
    differences.push({ rank, kind: "command", subject: program, program: null, a: words[0], b: words[1] });
  }
  return differences;
}

/** Each command without the words that both begin and end with. */
function differingWords(a: readonly string[], b: readonly string[]): [string | null, string | null] | undefined {
  const shorter = Math.min(a.length, b.length);
  let [start, end] = [0, 0];
  while (start < shorter && a[start] === b[start]) start++;
  while (end < shorter - start && a.at(-1 - end) === b.at(-1 - end)) end++;
  const middle = (words: readonly string[]): string | null =>
    showCommand(words.slice(start, words.length - end)) || null;
  return a.length === b.length && start === shorter ? undefined : [middle(a), middle(b)];
}
