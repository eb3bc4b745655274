// Only x86 has instructions that are shorter than a jump.
import { expect } from "vitest";
import { x86Test } from "../../../../test/harness/processor.js";
import { compile } from "../../../../test/harness/programs.js";
import { callsTo, exited, traced } from "../engine/tracing.js";

async function expectEveryRead(source, words = []) {
  const program = compile(new URL(`programs/${source}`, import.meta.url));
  const { events, result, stdout } = await traced(program, words, { fast: true });
  expect(result).toEqual(exited(0));
  const sizes = callsTo(events, "read").flatMap(({ args }) => (args.fd === -1 ? Number(args.count) : []));
  expect(sizes.length).toBe(Number(stdout));
  expect(sizes.every((size, index) => size === index)).toBe(true);
}

x86Test("a site with no room for a jump is reached through padding, where no handler finds its thread", () =>
  expectEveryRead("springboard.c"),
);

x86Test.for(["signals", "steps", "fault"])("an instruction that a jump covers goes on rightly after: %s", (mode) =>
  expectEveryRead("short-moves.c", [mode]),
);
