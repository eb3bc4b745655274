import type { LaunchOptions, StdioEntry } from "@ptx/sdk";
import { exactBytes, losslessText } from "./exact-bytes.js";
import { native } from "./native.js";

/** Null when the bundle is run by `node` itself, as under a profiler. */
export const inherited = native.inheritedState();

/** The words after `ptx`, with no byte lost. */
export function commandLine(): string[] {
  const words = splitAtNuls(native.argumentBytes());
  return inherited ? words : words.slice(words.length - (process.argv.length - 2));
}

export function commandEnvironment(changes: readonly string[]): ReturnType<typeof exactBytes>[] {
  return changes.reduce(changeEnvironment, splitAtNuls(native.environmentBytes())).map(exactBytes);
}

/** Options that start a command as the shell would have, but for `changes` to its environment. */
export function inheritedLaunchOptions(changes: readonly string[]): LaunchOptions {
  const env = commandEnvironment(changes);
  if (!inherited) return { env };
  const { descriptors, ...inherit } = inherited;
  const stdio: StdioEntry[] = ["closed", "closed", "closed"];
  for (const fd of descriptors) stdio[fd] = fd;
  return { env, stdio, inherit };
}

/** Once the command has them, a pipe must end when the command closes it. Stderr is kept for our own messages. */
export function releaseInheritedDescriptors(): void {
  for (const fd of inherited?.descriptors ?? []) if (fd !== 2) native.releaseDescriptor(fd);
}

function changeEnvironment(entries: string[], change: string): string[] {
  const prefix = `${change.split("=", 1)[0]}=`;
  const others = entries.filter((entry) => !entry.startsWith(prefix));
  return change.includes("=") ? [...others, change] : others;
}

function splitAtNuls(bytes: Buffer): string[] {
  return losslessText(bytes).split("\0").slice(0, -1);
}
