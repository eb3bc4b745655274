// What strace writes when a thread is killed in a call, which happens in only a few runs of any real program.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../harness/programs";
import { read, readText } from "./harness";

const START = '700 execve("/bin/a", ["a"], 0x1000 /* 1 var */) = 0';
const CLONE = "clone3({flags=CLONE_VM|CLONE_THREAD, exit_signal=0}";
const EXEC = 'execve("/bin/b", ["b"], 0x1000 /* 1 var */';
const SUPERSEDED = "+++ superseded by execve in pid 701 +++";

const stamped = (stamp) => (line, index) => line.replace(/^\d+ /, `$&${stamp(index)} `);
const bySecond = stamped(() => "10:00:00");
const byMicrosecond = stamped((index) => `1700000000.${`${index}`.padStart(6, "0")}`);
/** `\0` stands for a line's end that strace leaves out. */
const textOf = (lines) => `${lines.join("\n").replaceAll("\0\n", "")}\n`;

/** Each thread's file has its calls in one piece, as no other thread's lines come between. */
function readFiles(lines) {
  const texts = new Map();
  for (const line of lines) {
    const [, id, rest] = /^(\d+) (.*)/.exec(line);
    texts.set(id, `${texts.get(id) ?? ""}${rest}\n`);
  }
  const folder = scratchFolder();
  const paths = [...texts].map(([id, text]) => {
    const whole = text
      .replace(/(execve\(.*) <unfinished \.\.\.>\n$/, "$1 <pid changed to 700 ...>\n")
      .replace(/ <unfinished \.\.\.>\n[\d:. ]*<\.\.\. \S+ resumed>/g, "")
      .replaceAll("\0", " <unfinished ...>");
    writeFileSync(join(folder, `log.${id}`), whole);
    return join(folder, `log.${id}`);
  });
  return read(paths);
}

const STYLES = {
  "-f": (lines) => readText(textOf(lines)),
  "-f -ttt": (lines) => readText(textOf(lines.map(byMicrosecond))),
  "-f 2>": (lines) => readText(textOf(lines.map((line) => line.replace(/^\d+/, "[pid   $&]")))),
  "-ff": readFiles,
  "-ff -t": (lines) => readFiles(lines.map(bySecond)),
  "-ff -ttt": (lines) => readFiles(lines.map(byMicrosecond)),
};

/** The events of each thread's life, and the calls that mark where a thread was running. */
function lifeIn({ events, recording, error }) {
  expect([error, recording.log.unreadLines]).toEqual([undefined, undefined]);
  return events.flatMap((event) => {
    const { type, pid, tid } = event;
    if (type === "spawn") return `${event.cause} ${pid}/${tid} by ${event.parentTid}`;
    if (type === "exec") return `exec ${event.executable} ${tid} by ${event.formerTid}`;
    return type === "exit" || event.name === "sync" ? `${event.name ?? type} ${pid}/${tid}` : [];
  });
}

const LAUNCH = ["launch 700/700 by undefined", "exec /bin/a 700 by 700"];

describe.for(Object.keys(STYLES))("%s", (style) => {
  const lifeOf = async (...lines) => lifeIn(await STYLES[style]([START, ...lines]));
  const beforeExec = [`700 ${CLONE} <unfinished ...>`, "701 sync() = 0", `701 ${EXEC} <unfinished ...>`];
  const afterExec = [`700 ${SUPERSEDED}`, "700 <... execve resumed>) = 0", "700 +++ exited with 0 +++"];
  const execByThread = ["sync 700/701", "exec /bin/b 700 by 701", "exit 700/700"];
  const resumed = "700 <... clone3 resumed> => {parent_tid=[701]}, 88) = 701";

  test.for([
    ["has no result", ["700 <... clone3 resumed> <unfinished ...>) = ?"]],
    ["has a result that is unavailable", ["700 <... clone3 resumed>) = ? <unavailable>"]],
    ["is never resumed", []],
    ["has the exec's result", ["700 <... clone3 resumed> => {parent_tid=[0]}, 88) = 0"]],
    ["has any other number as its result", ["700 <... clone3 resumed> => {parent_tid=[0]}, 88) = 14"]],
    ["has an error that cannot be", ["700 <... clone3 resumed>, 88) = -1 (errno 18446744073709551181)"]],
    ["is followed by a call that could not be read", [resumed, "700 ???() = ?"]],
    ["is followed by such a call in halves", [resumed, "700 ???( <unfinished ...>", "700 <... ??? resumed>) = ?"]],
    ["is followed by a line that does not end", [resumed, "700 close(3\0"]],
  ])("a thread that execs belongs to a clone that %s", async ([, between]) => {
    const life = await lifeOf(...beforeExec, ...between, ...afterExec);
    expect(life).toEqual([...LAUNCH, "clone 700/701 by 700", ...execByThread]);
  });

  test("and to its leader's process if the log has no clone", async () => {
    const life = await lifeOf(...beforeExec.slice(1), ...afterExec);
    expect(life).toEqual([...LAUNCH, "clone 700/701 by undefined", ...execByThread]);
  });

  test("a thread whose only call is its exec is born too", async () => {
    const life = await lifeOf(beforeExec[0], resumed, beforeExec[2], ...afterExec);
    expect(life).toEqual([...LAUNCH, "clone 700/701 by 700", ...execByThread.slice(1)]);
  });

  test("a thread whose maker is killed in clone ends with its process", async () => {
    const life = await lifeOf(
      `700 ${CLONE} <unfinished ...>) = ?`,
      "701 +++ killed by SIGKILL +++",
      "700 +++ killed by SIGKILL +++",
    );
    expect(life).toEqual([...LAUNCH, "clone 700/701 by 700", "exit 700/701", "exit 700/700"]);
  });

  test("each parent that is killed in vfork has its own child", async () => {
    const life = await lifeOf(
      ...["700 fork() = 701", "701 vfork() = ?", "701 +++ killed by SIGKILL +++", "702 sync() = 0"],
      ...["700 fork() = 703", "703 vfork() = ?", "703 +++ killed by SIGKILL +++"],
      ...["700 fork() = 704", "704 vfork( <unfinished ...>", "705 sync() = 0", "704 +++ killed by SIGKILL +++"],
    );
    expect(life.filter((line) => /^(vfork|attach)/.test(line))).toEqual([
      "vfork 702/702 by 701",
      "vfork 705/705 by 704",
    ]);
  });
});

test("a line that does not end keeps the digits of its last argument", async () => {
  const { calls } = await readText(`${START}\n701 ${EXEC} <unfinished ...>\n700 close(31700 ${SUPERSEDED}\n`);
  expect(calls[1]).toMatchObject({ name: "close", args: { fd: 31 }, status: "unfinished" });
});

test("a thread that was there when strace attached is not taken for a child", async () => {
  const log = await readText("700 sync() = 0\n701 sync() = 0\n700 vfork() = ?\n");
  expect(lifeIn(log)).toContain("attach 701/701 by undefined");
});
