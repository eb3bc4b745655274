// Where a held thread's paths and descriptors lead.
import type { Hold } from "./hold.js";

const AT_FDCWD = -100;

export function descriptorPath(hold: Hold, fd: number): Promise<string | undefined> {
  return hold.readLink(fd === AT_FDCWD ? "cwd" : `fd/${fd}`);
}

const partsOf = (path: string): string[] => path.split("/").filter((part) => part !== "" && part !== ".");

export async function absolutePath(hold: Hold, path: string, directory = AT_FDCWD): Promise<string | undefined> {
  const [root, start] = await Promise.all([
    hold.readLink("root"),
    path.startsWith("/") ? undefined : descriptorPath(hold, directory),
  ]);
  const base = path.startsWith("/") ? root : start;
  if (!base?.startsWith("/")) return undefined;
  const [parts, rest] = [partsOf(base), partsOf(path)];
  // The base has no links, so a leading `..` can be resolved. A later one may follow a link, and has to stay.
  for (; rest[0] === ".."; rest.shift()) if (`/${parts.join("/")}` !== root) parts.pop();
  return `/${[...parts, ...rest].join("/")}`;
}
