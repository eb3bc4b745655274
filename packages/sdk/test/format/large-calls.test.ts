import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { trace } from "@ptx/sdk";
import { expect, test } from "vitest";
import { compile } from "../../../../test/harness/programs.js";

const program = () => compile(new URL("large-calls.c", import.meta.url));
const counter = fileURLToPath(new URL("count-steps.mjs", import.meta.url));

test.for(["execve", "writev", "one-address", "sendmmsg", "poll", "select"])(
  "the work for text, dumps, JSON and bytes() is linear in the size of a call: %s",
  (kind) => {
    // The first size only warms up what is worked out once.
    const output = execFileSync(process.execPath, [counter, program(), kind, "20", "200", "800"]);
    const [, small, large] = JSON.parse(output);
    expect(large / small).toBeGreaterThan(2.5);
    expect(large / small).toBeLessThan(4.5);
  },
);

test.for([4, 200])("each of %i buffers at one address keeps its own length", async (size) => {
  const lengths = [];
  for await (const event of trace(program(), ["one-address", `${size}`], { syscalls: ["writev"], verbose: true })) {
    if (event.type === "syscall") lengths.push(...event.args.iov.map((vector) => vector.iov_base.length));
  }
  expect(lengths).toEqual(Array.from({ length: size }, (_, index) => 1 + (index % 2)));
});
