// The names of drivers' requests. They are many and seldom needed, so they are in a file beside the code.
import { readFileSync } from "node:fs";

let lines: string | undefined;

export function driverRequestName(bits: bigint): string | undefined {
  lines ??= readFileSync(require.resolve("@ptx/core/dist/ioctl-requests.txt"), "latin1");
  const end = lines.indexOf(` ${bits}\n`);
  return end < 0 ? undefined : lines.slice(lines.lastIndexOf("\n", end) + 1, end);
}
