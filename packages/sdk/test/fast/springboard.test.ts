import { expect, test } from "vitest";
import { compile } from "../../../../test/harness/programs.js";
import { callsTo, exited, traced } from "../engine/tracing.js";

test("a site with no room for a jump is reached through padding, where no handler finds its thread", async ({
  skip,
}) => {
  skip(process.arch !== "x64", "only x86 has instructions that are shorter than a jump");
  const program = compile(new URL("programs/springboard.c", import.meta.url));
  const { events, result, stdout } = await traced(program, [], { fast: true });
  expect(result).toEqual(exited(0));
  const sizes = callsTo(events, "read").flatMap(({ args }) => (args.fd === -1 ? Number(args.count) : []));
  expect(sizes.length).toBe(Number(stdout));
  expect(sizes.every((size, index) => size === index)).toBe(true);
});
