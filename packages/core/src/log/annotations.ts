// What -y and -yy say of descriptors: `3</etc/passwd>`, `0</dev/null<char 1:3>>`, `4<TCP:[10.0.0.1:80->10.0.0.2:9]>`.
import type { Term } from "../decode/parser.js";
import type { wire } from "../wire/index.js";
import { evaluate } from "./expressions.js";
import { unescaped } from "./syntax.js";

const bytesOf = (text: string): Buffer => Buffer.from(text, "latin1");

function descriptorOf(number: string, annotation: string, atExit: boolean): wire.Descriptor.$Properties | undefined {
  const isDeleted = annotation.endsWith("(deleted)");
  const inside = annotation.slice(1, annotation.lastIndexOf(">"));
  const device = inside.endsWith(">") ? inside.lastIndexOf("<") : -1;
  const target = unescaped(device > 0 ? inside.slice(0, device) : inside);
  const fd = Number(BigInt.asIntN(32, evaluate(number).bits));
  if (target.startsWith("/")) {
    const path = bytesOf(isDeleted ? `${target} (deleted)` : target);
    return device > 0 ? { fd, path, detail: bytesOf(inside.slice(device + 1, -1)), atExit } : { fd, path, atExit };
  }
  if (/^(?:pipe|socket|anon_inode|net|mnt|pid|user|ipc|uts|cgroup|time|signalfd|pidfd):/.test(target)) {
    return { fd, path: bytesOf(target), atExit };
  }
  // Anything else is the name of a process, from -Y. With -yy, a socket's inode is not always told.
  return /^[\w/-]+:\[/.test(target) ? { fd, path: bytesOf("socket:"), detail: bytesOf(inside), atExit } : undefined;
}

/** Those of the terms, at any depth. */
export function descriptorsIn(terms: readonly Term[], atExit: boolean): wire.Descriptor.$Properties[] {
  return terms.flatMap(({ text, annotation, items, after }) => {
    const own = annotation && descriptorOf(text, annotation, atExit);
    return [...(own ? [own] : []), ...descriptorsIn(items, atExit), ...descriptorsIn(after ? [after] : [], true)];
  });
}
