// A call's arguments have the same names, shapes and values whether they come from a log or from a recording.
import { spawnSync } from "node:child_process";
import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { testWithStrace } from "../differential/harness";
import { compile, scratchFolder } from "../harness/programs";
import { read, readText, record, straceLog, textOf } from "./harness";

const PROGRAMS =
  `io files stat descriptors memory process signals time polling clocks control tracing security scheduling
  xattrs mounts async-io system recent-calls`.split(/\s+/);
const ISOLATED = ["sockets", "messages", "socket-options", "ioctl", "ipc"];
const canIsolate = spawnSync("unshare", ["--user", "--map-root-user", "--net", "true"]).status === 0;

const isLeaf = (value) => typeof value !== "object" || value === null || Buffer.isBuffer(value);
const shown = (value) => inspect(value, { breakLength: Infinity, depth: 1 }).slice(0, 80);

/** Sorts each value of the recording's into `same`, `lacking` in the log, or `wrong` there. */
function compare(logged, recorded, path, tally) {
  if (logged === undefined || (logged === null && recorded !== null)) {
    if (recorded !== undefined) tally.lacking.add(path);
  } else if (isLeaf(logged) || isLeaf(recorded) || Array.isArray(logged) !== Array.isArray(recorded)) {
    if (Buffer.isBuffer(logged) ? recorded?.equals?.(logged) : logged === recorded) tally.same.add(path);
    else tally.wrong.add(`${path}: ${shown(logged)} is not ${shown(recorded)}`);
  } else {
    for (const key of new Set([...Object.keys(logged), ...Object.keys(recorded)])) {
      compare(logged[key], recorded[key], /^\d/.test(key) ? `${path}[]` : `${path}.${key}`, tally);
    }
  }
}

/** The text drops a value's final NUL, and does not have the room that was given for a list of interfaces. */
const NOT_IN_THE_TEXT = /^l?[gs]etxattr\.value|^lsm_set_self_attr\.ctx|^ioctl\.ifconf\.before/;
const VARYING = /_ino=|d_off=|time=|tv_sec|\b(?:0x[4-7][\da-f]{11})\b/;

const lineOf = (call) => textOf([call], { threadIds: false, verbose: true, resultColumn: 0 });

/** No value differs, and few are missing. */
function expectAlike(pairs, flags = "-v") {
  const tally = { same: new Set(), lacking: new Set(), wrong: new Set() };
  for (const [logged, recorded] of pairs) {
    const parts = ({ args, result, error, status }) => ({ ...args, "=": { result, error, status } });
    compare(parts(logged), parts(recorded), recorded.name, tally);
  }
  const { same, lacking, wrong } = tally;
  expect(
    [...wrong].filter((difference) => !NOT_IN_THE_TEXT.test(difference)),
    flags,
  ).toEqual([]);
  const missing = [...lacking].filter((path) => !same.has(path));
  expect(same.size).toBeGreaterThan(5);
  if (flags.includes("-v")) expect(missing.length, `${flags}: ${missing}`).toBeLessThan(10 + same.size / 5);
}

/** The first thread's calls, from the program's `begin()` on. */
function ownCalls({ calls }) {
  const own = calls.filter(({ tid }) => tid === calls[0].tid);
  return own.slice(own.findIndex(({ args }) => args.path === "ptx:begin"));
}

function programNamed(name, skip) {
  skip(ISOLATED.includes(name) && !canIsolate, "user namespaces are not allowed here");
  return compile(new URL(`../differential/programs/${name}.c`, import.meta.url));
}

describe("ptx's own text gives back the arguments that it was made from", () => {
  test.for([...PROGRAMS, ...ISOLATED])("%s", async (name, { skip }) => {
    const recorded = await read(record(scratchFolder(), "-v -s 4096", [programNamed(name, skip)]));
    const logged = await readText(textOf(recorded.events, { verbose: true }));
    expect(logged.recording.log.unreadLines).toBeUndefined();
    expect(logged.calls.map((call) => call.name)).toEqual(recorded.calls.map((call) => call.name));
    expectAlike(logged.calls.map((call, index) => [call, recorded.calls[index]]));
  });
});

describe("strace's text gives the arguments that ptx records", () => {
  const STYLES = ["-v", "", "-v -xx -yy", "-v -X raw", "-v -X verbose"];

  for (const name of [...PROGRAMS, ...ISOLATED]) {
    testWithStrace(name, async ({ skip }) => {
      const [folder, program] = [scratchFolder(), programNamed(name, skip)];
      const recorded = ownCalls(await read(record(folder, "-v -s 4096", [program])));
      let isStable: boolean[] | undefined;
      // strace 6.1 gives up on a large signal set with -X verbose.
      for (const flags of name === "signals" ? STYLES.slice(0, -1) : STYLES) {
        const log = await read(straceLog(folder, `-f -s 4096 ${flags}`, [program]));
        expect(log.recording.log.unreadLines, flags).toBeUndefined();
        const logged = ownCalls(log);
        expect(logged.length, flags).toBe(recorded.length);
        // Ids, addresses and times differ between runs, and so do the calls that strace does not know.
        isStable ??= logged.map(
          (call, index) => lineOf(call) === lineOf(recorded[index]) && !VARYING.test(lineOf(call)),
        );
        const pairs = logged.map((call, index) => [call, recorded[index]]).filter((_, index) => isStable[index]);
        expectAlike(pairs, flags);
      }
    });
  }
});
