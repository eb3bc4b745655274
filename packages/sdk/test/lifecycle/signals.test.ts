// Signals, job control, and the calls that they interrupt.
import { constants } from "node:os";
import { signalName } from "@ptx/sdk";
import { expect, test } from "vitest";
import { eventually } from "../../../../test/harness/conditions.js";
import {
  callsTo,
  countTo,
  forEachClient,
  isTracer,
  killedBy,
  LAUNCH,
  launch,
  ofType,
  program,
  run,
  storyOf,
} from "./sessions.js";

/** Numbers 32 and 33 are the C library's own. */
const UNCAUGHT = [0, constants.signals.SIGKILL, constants.signals.SIGSTOP, 32, 33];

forEachClient((client) => {
  test("each signal is reported and delivered once, with its siginfo", async () => {
    const signals = countTo(65).flatMap((number) =>
      UNCAUGHT.includes(number) ? [] : `1 signal ${signalName(number)}`,
    );
    const session = await run(client, program("signal-delivery"));
    expect(storyOf(session, { withSigchld: true })).toEqual([...LAUNCH, ...signals, "1 exit 0"]);
  });

  test("a fault reaches its handler, and the instruction runs again", async () => {
    expect(storyOf(await run(client, program("mended-fault")))).toEqual([...LAUNCH, "1 signal SIGSEGV", "1 exit 0"]);
  });

  test("a group-stop holds until SIGCONT, and the parent is told of both", async () => {
    const stop = ["2 signal SIGSTOP", "2 stop SIGSTOP"];
    expect(storyOf(await run(client, program("job-control")))).toEqual([
      ...[...LAUNCH, "2 fork by 1"],
      ...[...stop, "2 signal SIGCONT"],
      ...[...stop, "2 signal SIGUSR1", "2 signal SIGCONT"],
      ...["2 exit 0", "1 exit 0"],
    ]);
  });

  test("a group-stop holds every thread, and SIGKILL ends it", async () => {
    const session = await run(client, program("stopped-threads"));
    const signals = ofType(session, "signal").filter(({ pid }) => pid !== session.pid);
    expect(signals.map((event) => event.signal)).toEqual(["SIGTSTP", "SIGCONT", "SIGTTIN"]);
    expect(ofType(session, "exit").map((exit) => exit.signal)).toEqual([...Array(4).fill("SIGKILL"), null]);
  });

  test("a stop holds that comes just as a call becomes hot", async () => {
    const session = await launch(client, program("stop-while-hot"));
    for (const earlier of countTo(80)) {
      await eventually(() => ofType(session, "stop").length > earlier);
      session.stdin.write("x");
    }
    await session.ended;
    const life = (child) =>
      ["fork by 1", "signal SIGSTOP", "stop SIGSTOP", "killed SIGKILL"].map((line) => `${child + 2} ${line}`);
    expect(storyOf(session)).toEqual([...LAUNCH, ...countTo(80).flatMap(life), "1 exit 0"]);
  });

  test("calls restart and fail as they do untraced", async () => {
    const session = await run(client, program("restarts"));
    expect(ofType(session, "signal").map(({ tid, signal }) => [tid, signal])).toEqual(
      ["SIGUSR1", "SIGUSR2", "SIGWINCH"].map((signal) => [session.pid, signal]),
    );
  });

  test("a signal that is ignored does not restart the call that a handler has just failed", async () => {
    const session = await run(client, program("signal-after-handler"));
    expect(ofType(session, "signal").map(({ signal }) => signal)).toEqual(["SIGUSR1", "SIGWINCH"]);
  });

  test.for(["errno", "sibling", "tracer"])("a program's own seccomp filter (%s) works", async (use) => {
    await run(client, program("own-filter"), [use]);
  });

  test("seccomp's strict mode works", async () => {
    const session = await run(client, program("own-filter"), ["strict"], killedBy("SIGKILL"));
    expect([session.stdout, storyOf(session)]).toEqual(["strict\n", [...LAUNCH, "1 killed SIGKILL"]]);
  });
});

forEachClient((client) => {
  test("a sleep that a group-stop cut into is shown as resumed", async () => {
    const session = await run(client, program("job-control"));
    expect(callsTo(session, "clock_nanosleep").at(-1).error).toBe("ERESTART_RESTARTBLOCK");
    expect(callsTo(session, "restart_syscall").map((call) => call.resumes)).toEqual(["clock_nanosleep"]);
  });

  test("an interrupted call is shown with the kernel's code, and again if it restarts", async () => {
    const session = await run(client, program("restarts"));
    const reads = callsTo(session, "read").filter(
      ({ tid, args }) => tid === session.pid && args.count === 1 && args.fd > 0,
    );
    expect(reads.map((call) => call.error ?? call.result)).toEqual(["ERESTARTSYS", 1, "ERESTARTSYS"]);
  });

  test.for([
    ["errno", "EROFS"],
    ["sibling", "EROFS"],
    ["tracer", "ENOSYS"],
  ])("a program's own seccomp filter (%s) hides no call", async ([use, error]) => {
    const session = await run(client, program("own-filter"), [use]);
    const filtered = callsTo(session, "chdir").filter((call) => call.args.path === "/filtered");
    expect(filtered.map((call) => call.error)).toEqual(Array(80).fill(error));
  });

  /** Gives a session whose command has copied 200 bytes one by one, and is shown as blocked on the next. */
  async function blockedInRead() {
    const session = await launch(client, "dd", ["bs=1", "of=/dev/null", "status=none"]);
    session.stdin.write("x".repeat(200));
    await eventually(() => callsTo(session, "write").length === 200 && session.calls.at(-1).type === "blocked");
    return session;
  }

  test("a blocked call is shown while it is blocked, and again when it returns", async () => {
    const session = await blockedInRead();
    session.stdin.end();
    await session.ended;
    const reads = session.calls.filter(({ name, args }) => name === "read" && args.fd === 0);
    expect(reads.slice(-3).map((read) => read.result ?? read.type)).toEqual([1, "blocked", 0]);
  });

  test("the call that a thread is killed in is shown as unfinished", async () => {
    const session = await blockedInRead();
    await session.kill();
    expect(await session.ended).toEqual(killedBy("SIGKILL"));
    expect(session.calls.at(-1)).toMatchObject({ name: "read", status: "unfinished" });
  });
}, isTracer);
