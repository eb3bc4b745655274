// The calls that signal(7) lists as failing with EINTR after a stop. With a time limit, they must still time out.

import { once } from "node:events";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { eventually, isGone, stateOf } from "../../../../test/harness/conditions.js";
import { attaches, attachTo, exited, finish, forEachClient, launch, program, startTarget } from "./sessions.js";

const CALLS = ["epoll_wait", "sigtimedwait", "recv", "connect", "unix-connect"];

/** Waits until the program has ended the wait that it is in. With `signal`, sends that all the while. */
async function nextWait({ pid, stdout }, signal = 0) {
  let hasBegun = false;
  stdout.once("data", () => {
    hasBegun = true;
  });
  await eventually(() => hasBegun || isGone(pid) || !process.kill(pid, signal));
}

const isWaiting = ({ pid }) => eventually(() => stateOf(pid) === "S" || isGone(pid));

forEachClient((client) => {
  // If each signal began the time limit anew, the call would never end.
  test.for(CALLS)("a timed %s keeps its deadline under a stream of ignored signals", async (call) => {
    const session = await launch(client, program("timed-waits"), [call]);
    await once(session.stdout, "data");
    await nextWait(session, "SIGWINCH");
    session.stdin.end();
    expect([await text(session.stderr), await session.ended]).toEqual(["", exited(0)]);
  });
});

forEachClient((client) => {
  test.for(CALLS)("a timed %s times out, and not early, after an attach", async (call) => {
    const target = await startTarget("timed-waits", call);
    await isWaiting(target);
    const session = await attachTo(client, target.pid);
    await nextWait(target, "SIGWINCH");
    expect([await finish(target), await session.ended]).toEqual([0, exited(0)]);
  });

  // A TCP connect is left out: after a detach it times out with EALREADY, and not with EINPROGRESS.
  const detachable = CALLS.filter((call) => call !== "connect");
  test.for(detachable)("a timed %s times out, and not early, after a detach", async (call) => {
    const target = await startTarget("timed-waits", call);
    const session = await attachTo(client, target.pid);
    await nextWait(target);
    await isWaiting(target);
    await session.detach();
    expect(await finish(target)).toBe(0);
  });
}, attaches);
