import { equal, match, rejects } from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { debug } from "@ptx/sdk";
import { ptx } from "./harness.mjs";

const NOBODY = { uid: 65534, gid: 65534, cwd: "/", encoding: "utf8" };
const setScope = (scope) => writeFileSync("/proc/sys/kernel/yama/ptrace_scope", String(scope));
const asNobody = (...args) => spawnSync(ptx, args, NOBODY);

/** A process of nobody's that is no child of ours. */
async function startTarget(context) {
  const shell = spawn("sh", ["-c", "sh -c 'echo $$; exec cat'; exit"], NOBODY);
  context.after(() => shell.stdin.end());
  return Number(String((await once(shell.stdout, "data"))[0]));
}

test("Yama scope 1 lets a user launch but not attach, and ptx says how to mend that", async (t) => {
  setScope(1);
  const refused = asNobody("trace", "-p", String(await startTarget(t)));
  match(refused.stderr, /Yama.*ptrace_scope is 1.*sysctl kernel\.yama\.ptrace_scope=0/);
  equal(refused.status, 1);
  match(asNobody("trace", "-e", "trace=exit_group", "true").stderr, /exit_group\(0\)/);
  match(asNobody("doctor").stdout, /ptrace_scope=0/);
});

test("Yama scope 2 leaves tracing to root", async (t) => {
  setScope(2);
  match(asNobody("trace", "true").stderr, /Yama lets only root.*ptrace_scope is 2/);
  await (await debug(await startTarget(t))).detach();
});

test("Yama scope 3 refuses even root, classic or not", async (t) => {
  setScope(3);
  const refusal = { code: "ATTACH_DENIED", message: /Yama forbids all tracing/ };
  for (const classic of [false, true]) {
    await rejects(debug("true", [], { classic }), refusal);
    await rejects(debug(await startTarget(t), { classic }), refusal);
  }
  const doctor = spawnSync(ptx, ["doctor"], { encoding: "utf8" });
  match(doctor.stdout, /ptrace_scope is 3/);
  equal(doctor.status, 1);
});
