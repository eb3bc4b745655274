import { spawnSync } from "node:child_process";
import { syscallNumber } from "@ptx/core";
import { expect, test } from "vitest";
import { statusField } from "../../../test/harness/conditions.js";
import { isArm } from "../../../test/harness/processor.js";
import { ptx } from "../../../test/harness/programs.js";
import { program, runPtx, start } from "./run.js";

const [SYS_PTRACE, SYS_REBOOT] = ["ptrace", "reboot"].map((name) => `${syscallNumber(name)}`);

const verdicts = (report) =>
  Object.fromEntries([...report.matchAll(/^(ok|NO) {2}(.+?) {2}/gm)].map(([, verdict, name]) => [name, verdict]));
const verdictOf = (works) => (works ? "ok" : "NO");

test("the doctor agrees with what this machine does, and needs no other program", async () => {
  const { status, stdout, stderr } = await runPtx(["doctor"], { env: { PATH: "", PTX_NODE: process.execPath } });
  const runsUntraced = (probe) => spawnSync(ptx, ["--probe", probe]).status === 0;
  const isUnfiltered = statusField(process.pid, "Seccomp") === "0";
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(verdicts(stdout)).toEqual({
    tracing: "ok",
    attaching: verdicts(stdout).Yama,
    Yama: expect.any(String),
    seccomp: isUnfiltered ? "ok" : expect.any(String),
    "fast mode": isUnfiltered ? "ok" : expect.any(String),
    watchpoints: expect.any(String),
    ...(!isArm && {
      "32-bit": verdictOf(runsUntraced("compat-program")),
      "int 0x80": verdictOf(runsUntraced("compat-call")),
    }),
  });
  expect(stdout).toMatch(/watchpoints +.*debug register/);
});

test("where a policy forbids ptrace, the doctor fails and says what to do", async () => {
  const { status, stdout } = await start(program("forbid"), [SYS_PTRACE, ptx, "doctor"]).ended;
  expect(status).toBe(1);
  expect(verdicts(stdout)).toMatchObject({ tracing: "NO", attaching: "NO" });
  expect(stdout).toMatch(/^NO {2}tracing .*(--cap-add=SYS_PTRACE|ptrace_scope)/m);
});

test("under a policy that allows ptrace, fast mode works, and --fast has nothing to warn of", async () => {
  const underPolicy = (...words) => start(program("forbid"), [SYS_REBOOT, ptx, ...words]).ended;
  const { status, stdout } = await underPolicy("doctor");
  expect(status).toBe(0);
  expect(verdicts(stdout)).toMatchObject({ seccomp: "ok", "fast mode": "ok" });
  expect((await underPolicy("trace", "--fast", "-o", "log", "true")).stderr).toBe("");
});
