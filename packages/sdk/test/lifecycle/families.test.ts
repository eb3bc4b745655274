// Threads and processes: how they begin, change their program and end.
import { expect, test } from "vitest";
import {
  callsTo,
  countTo,
  exited,
  forEachClient,
  isTracer,
  killedBy,
  LAUNCH,
  marksOf,
  ofType,
  program,
  run,
  storyOf,
} from "./sessions.js";

forEachClient((client) => {
  test("every call of every thread is seen, once and in order", async () => {
    const session = await run(client, program("counting-threads"), ["6", "400"]);
    expect(marksOf(session)).toEqual(Array(6).fill(countTo(400)));
  });

  // A trace calls a child a clone if it shares memory. A debugger does as ptrace does: if its end sends no SIGCHLD.
  test("fork, vfork, clone and clone3 are followed", async () => {
    const session = await run(client, program("every-spawn"));
    expect(storyOf(session)).toEqual([
      ...LAUNCH,
      ...["2 fork by 1", "2 exit 1", "3 vfork by 1", "3 exit 2"],
      ...[`4 ${client.isTracer ? "fork" : "clone"} by 1`, "4 exit 3", "5 fork by 1", "5 exit 4"],
      ...["6 clone by 1 in 1", "6 exit 0", "1 exit 0"],
    ]);
    expect(marksOf(session)).toEqual(Array(6).fill(countTo()));
  });

  test("a child that asks to be untraced still works", async () => {
    await run(client, program("untraced-child"));
  });

  test("the parent of a vfork waits for its child's exec, and keeps its own program", async () => {
    const session = await run(client, program("vfork-exec"));
    expect(storyOf(session)).toEqual([...LAUNCH, "2 vfork by 1", "2 exec", "2 exit 5", "1 exit 0"]);
    expect(marksOf(session)).toEqual([
      [...countTo(), ...countTo()],
      [...countTo(), ...countTo()],
    ]);
  });

  test("a process that shares its parent's memory is followed", async () => {
    const session = await run(client, program("shared-memory"));
    expect(storyOf(session)).toEqual([
      ...LAUNCH,
      `2 ${client.isTracer ? "clone" : "fork"} by 1`,
      "2 exit 3",
      "1 exit 0",
    ]);
    expect(marksOf(session)).toEqual([[...countTo(), ...countTo()], countTo()]);
  });

  test("a parent hears of its child's end once, and after it", async () => {
    const session = await run(client, program("child-signal"));
    const story = storyOf(session, { withSigchld: true });
    expect(story).toEqual([...LAUNCH, "2 fork by 1", "2 exit 3", "1 signal SIGCHLD", "1 exit 0"]);
  });

  test("a thread that execs takes the leader's id", async () => {
    const session = await run(client, program("racing-execs"), ["1"], exited(9));
    expect(storyOf(session)).toEqual([...LAUNCH, "2 clone by 1 in 1", "1 exec from 2", "1 exit 9"]);
    expect(marksOf(session)).toEqual([countTo(), countTo()]);
  });

  test.for([2, 5])("of %i threads that exec at once, one wins and the others end first", async (racers) => {
    for (let round = 0; round < 4; round++) {
      const session = await run(client, program("racing-execs"), [String(racers)], exited(9));
      const story = storyOf(session).slice(LAUNCH.length);
      const threads = countTo(racers).map((index) => index + 2);
      const winner = Number(story.at(-2).split(" ").at(-1));
      expect(story.slice(0, racers)).toEqual(threads.map((thread) => `${thread} clone by 1 in 1`));
      expect(story.slice(racers, -2).sort()).toEqual(
        threads.flatMap((each) => (each === winner ? [] : `${each} exit 0`)),
      );
      expect(story.slice(-2)).toEqual([`1 exec from ${winner}`, "1 exit 9"]);
      expect(marksOf(session)).toEqual(Array(racers + 1).fill(countTo()));
    }
  });

  test("a leader that exits first ends last, with the status of the process", async () => {
    const session = await run(client, program("departed-leader"), [], exited(8));
    expect(storyOf(session)).toEqual([...LAUNCH, "2 clone by 1 in 1", "2 exit 8", "1 exit 8"]);
    expect(marksOf(session)).toEqual([countTo()]);
  });

  test("a thread may exec after the leader has exited", async () => {
    const session = await run(client, program("departed-leader"), ["exec"], exited(1));
    expect(storyOf(session)).toEqual([...LAUNCH, "2 clone by 1 in 1", "1 exec from 2", "1 exit 1"]);
  });

  test("a fatal signal in one thread ends them all", async () => {
    const session = await run(client, program("dying-thread"), [], killedBy("SIGTERM"));
    const story = ["2 clone by 1 in 1", "2 signal SIGTERM", "2 killed SIGTERM", "1 killed SIGTERM"];
    expect(storyOf(session)).toEqual([...LAUNCH, ...story]);
  });

  test("an orphan is followed to its end, and the status is still the command's", async () => {
    const session = await run(client, program("orphan"), [], exited(4));
    expect(storyOf(session)).toEqual([...LAUNCH, "2 fork by 1", "1 exit 4", "2 exit 5"]);
    expect(marksOf(session)).toEqual([countTo()]);
  });

  test("a child that stops before its parent's event still starts with its spawn", async () => {
    const session = await run(client, program("forking-threads"));
    expect(ofType(session, "spawn").filter((spawn) => spawn.cause === "fork" && spawn.parentTid)).toHaveLength(100);
  });

  test("threads may be killed at any step", async () => {
    await run(client, program("killed-at-any-step"));
  });

  test("a thread that is killed in the middle of an exec still ends", async () => {
    await run(client, program("killed-in-exec"));
  });
});

forEachClient((client) => {
  test("a trace follows a child that asks to be untraced", async () => {
    const session = await run(client, program("untraced-child"));
    expect(storyOf(session)).toEqual([...LAUNCH, "2 fork by 1", "2 exit 5", "3 fork by 1", "3 exit 6", "1 exit 0"]);
    expect(callsTo(session, "getppid")).toHaveLength(2 * 80);
  });

  test("only the execve that won a race succeeds", async () => {
    const session = await run(client, program("racing-execs"), ["5"], exited(9));
    expect(ofType(session, "exec").map((exec) => exec.argv[1])).toEqual(["5", "0"]);
    const succeeded = callsTo(session, "execve").filter((call) => call.result === 0);
    expect(succeeded.map((call) => call.args.argv[1])).toEqual(["5", "0"]);
  });
}, isTracer);

// In fast mode the busy threads do not wait for the engine, and under a debugger all wait together.
forEachClient(
  (client) => {
    test("busy threads starve no other", async () => {
      const { stdout } = await run(client, program("starved-thread"));
      // An equal share is eight of their calls to one of its. Served as the kernel lists them, it never finishes.
      expect(Number(stdout)).toBeLessThan(200 * 8 * 20);
    });
  },
  (client) => client.isTracer && client.name !== "fast",
);

forEachClient(
  (client) => {
    test("without following, children run untraced", async () => {
      const session = await run(client, program("vfork-exec"), [], exited(0), { follow: false });
      expect(session.events.filter(({ pid }) => pid !== session.pid)).toEqual([]);
      expect(marksOf(session)).toEqual([[...countTo(), ...countTo()]]);
    });

    test("without following, an exec from another thread still ends with the command's status", async () => {
      await run(client, program("racing-execs"), ["1"], exited(9), { follow: false });
    });
  },
  (client) => client.name !== "fast",
);
