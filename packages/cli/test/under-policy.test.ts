// Fast and narrowed traces under a seccomp policy, such as a container's.
import { spawnSync } from "node:child_process";
import { syscallNumber } from "@ptx/core";
import { describe, expect, test } from "vitest";
import { isArm } from "../../../test/harness/processor.js";
import { compile, ptx } from "../../../test/harness/programs.js";
import { OTHER_PROCESSOR } from "../../../test/harness/skips.mjs";
import { program, start } from "./run.js";

const count = (text, pattern) => text.match(pattern)?.length ?? 0;
const fastProgram = (name, flags) => compile(new URL(`../../sdk/test/fast/programs/${name}.c`, import.meta.url), flags);

const UNSHARE = ["unshare", process.getuid() === 0 ? "-m" : "-rm"];
const COVER_RELEASE = 'echo 6.1.0 >release && mount --bind release /proc/sys/kernel/osrelease && exec "$@"';
const canUnshare = spawnSync(UNSHARE[0], [UNSHARE[1], "true"]).status === 0;

async function traceUnder(wrapper, forbidden, flags, command) {
  const policy = [program("forbid"), `${syscallNumber(forbidden)}`];
  const [first, ...args] = [...wrapper, ...policy, ptx, "trace", "-o", "log", ...flags, ...command];
  const { status, stdout, stderr, read } = await start(first, args).ended;
  return { status, stdout, stderr, log: read("log") };
}

describe.for([
  { name: "narrowed", flags: ["-e", "chdir,lseek,fchdir"], wrapper: [] },
  { name: "fast", flags: ["--fast"], wrapper: [] },
  { name: "fast and narrowed", flags: ["--fast", "-e", "chdir,lseek"], wrapper: [] },
  { name: "fast without dispatch", flags: ["--fast"], wrapper: [...UNSHARE, "sh", "-c", COVER_RELEASE, "sh"] },
])("$name", ({ name, flags, wrapper }) => {
  function run({ skip }, command, forbidden = "chdir") {
    skip(wrapper.length > 0 && isArm, `${OTHER_PROCESSOR} x64`);
    skip(wrapper.length > 0 && !canUnshare, "this user cannot make a mount namespace");
    return traceUnder(wrapper, forbidden, flags, command);
  }

  test("shows the calls that the policy denies, and few of them stop", async (context) => {
    const { log, ...outcome } = await run(context, [program("denied-often")]);
    // Fast mode would warn of this many stops.
    expect(outcome).toEqual({ status: 0, stdout: "1500 denied, SIGSYS default\n", stderr: "" });
    expect([count(log, /chdir\("\/"\) += -1 EPERM/g), count(log, /lseek\(-1, /g)]).toEqual([1500, 1500]);
    expect(log).not.toMatch(/--- SIGSYS/);
  });

  test.for(["ignoring", "blocking", "trapping"])("leaves a program its own use of SIGSYS: %s", async (use, context) => {
    const { status, stderr, log } = await run(context, [program("sigsys-uses"), use]);
    expect({ status, stderr: stderr.replace(/^ptx: .*stopped.*\n/m, "") }).toEqual({ status: 0, stderr: "" });
    expect(count(log, /--- SIGSYS/g)).toBe(use === "trapping" ? 1 : 0);
  });

  if (name !== "fast" && name !== "fast without dispatch") return;
  test("a child gives up its parent's rings before it installs a filter", async (context) => {
    const { status, stderr } = await run(context, [fastProgram("children"), "child_confines_itself"], "acct");
    expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  });

  const HAZARDS = ["handler_jumps_out", "interrupted_calls", "own_filter", "cancellation", "bad_pointers"];
  test.for(HAZARDS)("loses no call with %s", async (hazard, context) => {
    const { status, stdout, log } = await run(context, [fastProgram("hazards", ["-fexceptions"]), hazard], "acct");
    expect([status, count(log, /lseek\(-1, /g)]).toEqual([0, Number(stdout)]);
  });
});

test.for([["--fast"], ["-e", "lseek"]])(
  "a policy that allows no further filter can be traced with %j",
  async (flags) => {
    const { status, log } = await traceUnder([], "seccomp", flags, [program("denied-often")]);
    expect([status, count(log, /lseek\(-1, /g)]).toEqual([0, 1500]);
  },
);
