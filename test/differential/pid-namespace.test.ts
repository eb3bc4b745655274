import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { openRecording } from "@ptx/sdk";
import { expect } from "vitest";
import { compile, ptx, scratchFolder } from "../harness/programs";
import { expectSameLines, testWithStrace } from "./harness";

const program = () => compile(new URL("programs/pid-namespace.c", import.meta.url));
const TIMES = /si_utime=.*?(?=\})/g;

testWithStrace("the ids of other pid namespaces are translated as strace does", async ({ skip }) => {
  skip(spawnSync(program()).status === 77, "user namespaces are not allowed here");
  for (const flag of ["--pidns-translation", "--decode-pids=comm,pidns"])
    expectSameLines("pid-namespace", { flags: [flag], masks: [TIMES] });

  const path = join(scratchFolder(), "run.ptx");
  expect(spawnSync(ptx, ["record", "--pidns-translation", "-o", path, program()]).status).toBe(0);
  const spawns = [];
  for await (const event of await openRecording(path)) if (event.type === "spawn") spawns.push(event);
  expect(spawns.map(({ namespaceIds }) => namespaceIds?.map(({ id }) => id))).toEqual([undefined, [1], [2], [1, 3]]);
  const { stdout } = spawnSync(ptx, ["show", "-a0", "-e", "getpid", path], { encoding: "utf8" });
  expect(stdout).toContain(`getpid() = 1 /* ${spawns[3].tid} in strace's PID NS */\n`);
});
