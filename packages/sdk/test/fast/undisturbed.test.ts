import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { compile } from "../../../../test/harness/programs.js";
import { callsTo, exited, traced } from "../engine/tracing.js";

const program = () => compile(new URL("programs/undisturbed.c", import.meta.url));

async function run(name, options, skip) {
  const { status } = spawnSync(program(), [name]);
  skip(status === 77, "this system lacks what the case needs");
  expect(status).toBe(0);
  const outcome = await traced(program(), [name], { fast: true, ...options });
  expect(outcome.result).toEqual(exited(0));
  expect(outcome.statistics.callsWithoutStop).toBeGreaterThan(500);
  return outcome;
}

const CASES = "long_write several_messages time_limit page_fault queued_faults reserved_terabytes removed_uprobe";

describe.each([
  ["every call", {}],
  ["narrowed", { syscalls: ["lseek"] }],
])("%s", (_, options) => {
  test.for(CASES.split(" "))("%s goes on as it would untraced", (name, { skip }) => run(name, options, skip));
});

test("secret memory is not recorded", async ({ skip }) => {
  const { events } = await run("secret_memory", {}, skip);
  expect(callsTo(events, "write").map(({ args }) => args.buf)).toEqual(Array(80).fill(null));
});

test.each([{ fast: true }, { syscalls: ["!sched_yield"] }])(
  "a storm of timer signals starves no thread: %j",
  async (options) => {
    const starved = compile(new URL("programs/starved.c", import.meta.url));
    const { events, result, stdout } = await traced(starved, [], options);
    expect(result).toEqual(exited(0));
    expect(events.filter(({ type }) => type === "signal")).toHaveLength(Number(stdout));
    expect(callsTo(events, "lseek").map(({ args }) => Number(args.offset))).toEqual([...Array(20).keys()]);
  },
);
