// Attaching, detaching, stepping and injected calls leave nothing that the program could find.

import { once } from "node:events";
import { text } from "node:stream/consumers";
import { attach, trace } from "@ptx/sdk";
import { describe, expect, onTestFinished, test } from "vitest";
import { eventually, isGone, isTraced, stateOf } from "../../../../test/harness/conditions.js";
import { EPOLL_WAIT, x86Test } from "../../../../test/harness/processor.ts";
import { open, runToEnd, stoppedAt } from "../debug/harness.js";
import { exited, finish, forEachClient, LAUNCH, launch, program, run, startTarget, storyOf } from "./sessions.js";

forEachClient((client) => {
  test("seccomp's strict mode ends the thread that breaks it, and no other", async () => {
    const session = await run(client, program("strict-thread"));
    expect(session.stdout).toBe("strict\nalive\n");
    expect(storyOf(session)).toEqual([...LAUNCH, "2 clone by 1 in 1", "2 killed SIGKILL", "1 exit 0"]);
  });
});

forEachClient(
  (client) => {
    test("a detach does not send a command its parent-death signal", async () => {
      const session = await launch(client, program("parent-death"));
      await once(session.stdout, "data");
      await session.detach();
      expect(isTraced(session.pid)).toBe(false);
      // Another whole session gives the first one's thread time to end, if it is going to.
      await run(client, "true");
      session.stdin.end("alive");
      expect(await text(session.stdout)).toBe("alive");
      await eventually(() => stateOf(session.pid) === undefined);
    });
  },
  (client) => client.detachesLaunched,
);

describe("under a filter that kills for an unknown call number", () => {
  const intercept = { getppid: (call) => call.return(4242), [EPOLL_WAIT]: (call) => call.fail("EIO") };

  test.for(["getppid", EPOLL_WAIT])("the debugger detaches at the entry of %s", async (name) => {
    const target = await startTarget("killing-filter");
    const app = await open(target.pid);
    const stdout = text(target.stdout);
    target.stdin.end();
    while ((await app.runToSyscall()).name !== name);
    expect(app.stop.type).toBe("syscall-entry");
    await app.detach();
    expect([await target.status, await stdout]).toEqual([0, expect.stringMatching(/^[1-9]\d* 0\n$/)]);
  });

  test.for(["getppid", EPOLL_WAIT])("a trace detaches while a handler holds %s", async (name) => {
    const target = await startTarget("killing-filter");
    let isHeld = false;
    const hold = () => new Promise(() => (isHeld = true));
    const tracing = attach(target.pid, { syscalls: [], intercept: { [name]: hold } });
    onTestFinished(() => tracing[Symbol.asyncDispose]());
    await tracing.started;
    const stdout = text(target.stdout);
    target.stdin.end();
    await eventually(() => isHeld);
    await tracing.detach();
    expect([await target.status, await stdout]).toEqual([0, expect.stringMatching(/^[1-9]\d* 0\n$/)]);
  });

  test.for([{}, { syscalls: [] }])("a handler skips the calls of a command, with %j", async (options) => {
    const tracing = trace(program("killing-filter"), [], { ...options, intercept, stdio: "pipe" });
    onTestFinished(() => tracing[Symbol.asyncDispose]());
    tracing.stdin.end();
    expect(await Promise.all([tracing.wait(), text(tracing.stdout)])).toEqual([exited(0), "ready\n4242 -1\n"]);
  });

  test("a handler skips the calls of a process that had the filter before the attach", async () => {
    const target = await startTarget("killing-filter");
    const tracing = attach(target.pid, { intercept });
    onTestFinished(() => tracing[Symbol.asyncDispose]());
    await tracing.started;
    const outcome = await Promise.all([tracing.wait(), text(target.stdout), finish(target)]);
    expect(outcome).toEqual([exited(0), "4242 -1\n", 0]);
  });
});

describe.each(["sigsuspend", "ppoll", "pselect", "epoll_pwait"])("the temporary mask of %s", (call) => {
  async function interruptedInWait() {
    const target = await startTarget("masked-wait", call);
    await eventually(() => stateOf(target.pid) === "S");
    return { target, app: await open(target.pid) };
  }
  const inject = async ({ thread, pid }) => expect(await thread.syscall("getpid")).toEqual({ result: BigInt(pid) });

  test("outlasts a call that is injected at the signal's stop", async () => {
    const { target, app } = await interruptedInWait();
    const stopping = app.continue();
    await eventually(() => stateOf(target.pid) === "S");
    process.kill(target.pid, "SIGUSR1");
    expect(await stopping).toMatchObject({ type: "signal", signal: "SIGUSR1" });
    await inject(app.stop);
    expect(await runToEnd(app)).toEqual({ seen: [], exitCode: 0 });
  });

  test("outlasts a call that is injected while the signal is pending", async () => {
    const { target, app } = await interruptedInWait();
    process.kill(target.pid, "SIGUSR1");
    await inject(app.stop);
    expect(await runToEnd(app, (stop) => stop.signal)).toEqual({ seen: ["SIGUSR1"], exitCode: 0 });
  });

  test("outlasts an injected call and a detach", async () => {
    const { target, app } = await interruptedInWait();
    await inject(app.stop);
    await app.detach();
    await eventually(() => stateOf(target.pid) === "S" || isGone(target.pid));
    process.kill(target.pid, "SIGUSR1");
    expect(await target.status).toBe(0);
  });
});

describe.each(["read", "restarted-read", "nanosleep", "epoll_wait"])("a blocked %s", (call) => {
  async function interruptedInCall() {
    const target = await startTarget("cut-short", call);
    await eventually(() => stateOf(target.pid) === "S");
    return { target, app: await open(target.pid) };
  }
  const inject = async ({ thread, pid }) => expect(await thread.syscall("getpid", 77)).toEqual({ result: BigInt(pid) });

  test("ends for a handler as it would, after a call is injected at the signal's stop", async () => {
    const { target, app } = await interruptedInCall();
    const stopping = app.continue();
    await eventually(() => stateOf(target.pid) === "S");
    process.kill(target.pid, "SIGUSR1");
    await inject(await stopping);
    expect(await runToEnd(app)).toEqual({ seen: [], exitCode: 0 });
  });

  test.for([0, 2])(
    "ends as it would for a signal that came while it was held, with %i injected calls",
    async (count) => {
      const { target, app } = await interruptedInCall();
      process.kill(target.pid, "SIGUSR1");
      for (let made = 0; made < count; made++) await inject(app.stop);
      expect(await runToEnd(app, (stop) => stop.signal)).toEqual({ seen: ["SIGUSR1"], exitCode: 0 });
    },
  );

  test("goes on after an injected call and a detach", async () => {
    const { target, app } = await interruptedInCall();
    await inject(app.stop);
    await app.detach();
    await eventually(() => stateOf(target.pid) === "S" || isGone(target.pid));
    process.kill(target.pid, "SIGUSR1");
    expect(await target.status).toBe(0);
  });
});

describe("no trap flag is left", () => {
  x86Test.for([1, 2, 3, 4, 5, 6])("after %i steps through pushf and popf", async (steps) => {
    const app = await stoppedAt("at_pushf", program("trap-flag"));
    for (let step = 0; step < steps; step++) expect((await app.thread.step()).type).toBe("step");
    expect(await runToEnd(app)).toEqual({ seen: [], exitCode: 0 });
  });

  x86Test("after breakpoints on pushf and popf", async () => {
    const app = await open(program("trap-flag"));
    for (const label of ["at_pushf", "at_popf"]) await app.breakAt(label);
    expect(await runToEnd(app)).toEqual({ seen: ["breakpoint", "breakpoint"], exitCode: 0 });
  });

  x86Test("after a step over popf and a detach", async () => {
    const app = await stoppedAt("at_popf", "sh", ["-c", '"$0"; echo $?', program("trap-flag")], { stdio: "pipe" });
    await app.thread.step();
    await app.detach();
    expect(await text(app.stdout)).toBe("0\n");
  });
});
