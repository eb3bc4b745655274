import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { eventually } from "../../../test/harness/conditions.js";
import { ptx } from "../../../test/harness/programs.js";
import { program, runBash, runPtx, start, startBash } from "./run.js";

/** In `line`, `"$@" "$SHOW"` starts the program that prints its state. */
async function expectSameAsUntraced(line, marks) {
  const script = `under() ( ${line} ); under >plain 2>&1; under "$PTX" trace -o log -- >traced 2>&1
    under "$PTX" trace -D -o log -- >daemonized 2>&1`;
  const env = { SHOW: program("show-state"), LEAVE: program("leave-state"), REAL_NODE: process.execPath };
  const { read } = await runBash(script, { env: { ...env, SHIM: program("shim") } });
  const state = (name) => read(name).replace(/^variable _=.*\n/m, "");
  for (const mark of marks) expect(state("plain")).toContain(mark);
  expect(state("traced")).toBe(state("plain"));
  expect(state("daemonized")).toBe(state("plain"));
}

test.for([
  ["nothing special", '"$@" "$SHOW"', ["fd 0"]],
  ["ignored signals", `trap '' HUP PIPE CHLD RTMAX; "$@" "$SHOW"`, ["SigIgn:\t8"]],
  ["every signal ignored", 'env --ignore-signal "$@" "$SHOW"', ["SigIgn:\tfffffff"]],
  ["every signal blocked", 'env --block-signal "$@" "$SHOW"', ["SigBlk:\tfffffff"]],
  ["limits and umask", 'ulimit -Sn 77; ulimit -Sc 0; umask 027; "$@" "$SHOW"', ["limit 7 77 ", "0027"]],
  ["closed and extra descriptors", '"$@" "$SHOW" <&- 2>&- 7</dev/null 500>/dev/null', ["fd 7", "fd 500"]],
  ["pipes, which stay blocking", 'true | "$@" "$SHOW" 2>&1 | cat', ["fd 1 flags 1\n"]],
  [
    "bytes that are not UTF-8",
    `A=$'\\xfe' "$@" "$SHOW" $'\\xff\\xc3é\\xed\\xb2\\x80' '' -o --`,
    ["[\xff\xc3", "A=\xfe"],
  ],
  ["an empty environment", 'env -i PTX_NODE="$(command -v node)" "$@" "$SHOW"', ["variable PTX_NODE"]],
  [
    "variables that Node would obey",
    'NODE_OPTIONS="--require=/missing" NODE_EXTRA_CA_CERTS=/missing NODE_DEBUG=module "$@" "$SHOW"',
    ["NODE_OPTIONS=--require"],
  ],
  ["variables that look like ours", 'PTX_HANDOVER_0=1 PTX_HANDOVER_1=2 "$@" "$SHOW"', ["PTX_HANDOVER_1=2"]],
  ["variables that no shell would make", '"$LEAVE" odd-variables "$@" "$SHOW"', ["TWICE=1", "TWICE=2", "no equals"]],
  ["words that Node would obey", '"$@" "$SHOW" --env-file=missing --env-file missing --run x -v', ["[--env-file]"]],
  [
    "soft limits that Node cannot live in",
    'ulimit -S -v 50000 -d 10000 -s 48 -f 100 -t 1 -n 8 -i 0 -u 1 -R 1000; exec "$@" "$SHOW"',
    ["limit 9 51200000 ", "limit 3 49152 "],
  ],
  ["the largest stack", 'ulimit -Ss hard; "$@" "$SHOW"', ["limit 3 "]],
  ["the least hard limits", 'ulimit -v 798720 -d 131072 -s 128 -n 32; "$@" "$SHOW"', ["limit 7 32 32"]],
  ["pending signals", '"$LEAVE" pending "$@" "$SHOW"', ["pending 15", "pending 40\npending 40"]],
  ["timers", '"$LEAVE" timers "$@" "$SHOW"', ["timer 0 has 2 minutes, then 7000", "timer 2 has 4 minutes"]],
  ["what prctl sets", '"$LEAVE" attributes "$@" "$SHOW"', ["death signal 12", "subreaper 1", "slack 123456"]],
  ["scheduling", 'nice -n 19 chrt -b 0 ionice -c 3 taskset 1 "$@" "$SHOW"', ["nice 19", "policy 3"]],
  ["a personality", 'setarch -RL "$@" "$SHOW"', ["personality 240000"]],
  [
    "arguments and variables that fill the room for them",
    `ulimit -Ss 8192; long=$(printf %0131060d 1); for name in A B C D E F G; do export $name=$long; done
     "$@" "$SHOW" $A $B $C $D $E $F $G $(seq 10000)`,
    ["[10000]", "G=000"],
  ],
  ["a node that goes by its name", 'ln -sf "$SHIM" node; PATH=$PWD:$PATH "$@" "$SHOW"', ["fd 0"]],
  ...["sh", "bash"].map((shell) => [
    `a node that is a script for ${shell}`,
    `printf '#!/bin/${shell}\\nexport ADDED=1 PATH=/; unset TWICE; exec ${process.execPath} "$@"' >node; chmod +x node
     PATH=$PWD:$PATH "$LEAVE" odd-variables "$@" "$SHOW" $'\\xff\\x81'`,
    ["TWICE=2"],
  ]),
])("the command inherits what it would from the shell: %s", ([, line, marks]) => expectSameAsUntraced(line, marks));

test.for(["-v 500000", "-d 30000", "-s 64", "-n 12"])(
  "ulimit %s, as a hard limit, gets a clear message",
  async (limit) => {
    const [flag, value] = limit.slice(1).split(" ");
    const { status, stderr } = await runBash(`ulimit ${limit}; exec "$PTX" trace true`);
    expect(status).toBe(1);
    expect(stderr).toMatch(new RegExp(`^ptx: the hard limit .*-H${flag}\\) is ${value}, .*-S${flag}.*\\n$`));
  },
);

test("a soft limit on file size holds the command, and not its trace", async () => {
  const { read } = await runBash(`ulimit -Sf 1; "$PTX" trace -o log head -c 5000 /dev/zero >out`);
  expect(read("out").length).toBe(1024);
  expect(read("log").length).toBeGreaterThan(1024);
  expect(read("log")).toContain("killed by SIGXFSZ");
});

test("an alarm rings in the command, or in ptx if that starts none", async () => {
  const leave = program("leave-state");
  const launched = await start(leave, ["alarm", ptx, "trace", "-o", "log", "sleep", "100"]).ended;
  expect(launched.signal).toBe("SIGALRM");
  expect(launched.read("log")).toMatch(/SIGALRM.*SI_KERNEL/);
  expect((await start(leave, ["alarm", ptx, "show", "-"]).ended).signal).toBe("SIGALRM");
});

test("a record lock lasts while the command runs", async () => {
  const command = [ptx, "trace", "-o", "log", "sh", "-c", "exec >&-; exec sleep 100"];
  const { child, cwd } = start(program("leave-state"), ["lock", ...command]);
  await once(child.stdout, "end");
  // Descriptors are let go in one turn, and ptx prints only in a later one.
  await eventually(() => existsSync(join(cwd, "log")) && readFileSync(join(cwd, "log"), "utf8").includes("sleep"));
  const { stderr } = await start(program("leave-state"), ["lock", "true"], { cwd }).ended;
  expect(stderr).toContain("F_SETLK");
});

test("ps shows the command line", async () => {
  const { stdout } = await runPtx(["trace", "-o", "log", "sh", "-c", "cat /proc/$PPID/cmdline"]);
  expect(stdout.replace(/\0+$/, "")).toBe("ptx trace -o log sh -c cat /proc/$PPID/cmdline");
});

test("a node that clears the environment gets a clear message", async () => {
  const script = `printf '#!/bin/sh\\nexec env -i ${process.execPath} "$@"' >node; chmod +x node; PATH=$PWD:$PATH "$PTX" -V`;
  expect(await runBash(script)).toMatchObject({ status: 1, stderr: expect.stringMatching(/^ptx: .*PTX_NODE\n$/) });
});

test("-E sets and removes variables", async () => {
  const flags = ["-E", "NEW=a=b", "-EGONE", "--env=OLD=2", "-o", "log"];
  const { stdout } = await runPtx(["trace", ...flags, "env"], { env: { GONE: "1", GONER: "1", OLD: "1" } });
  expect(stdout.match(/^(NEW|GONER?|OLD)=.*/gm).sort()).toEqual(["GONER=1", "NEW=a=b", "OLD=2"]);
});

test("-u runs the command as another user", async ({ skip }) => {
  skip(process.getuid() !== 0, "needs root");
  expect((await runPtx(["trace", "-u", "nobody", "-o", "log", "id", "-un"])).stdout).toBe("nobody\n");
});

test("file names in flags need not be UTF-8", async () => {
  const script = `touch $'in\\xff' other; "$PTX" trace -o $'log\\xfe' -P $'in\\xff' cat other $'in\\xff'; cat $'log\\xfe'`;
  const { stdout } = await runBash(script);
  expect(stdout).toContain('"in\\377"');
  expect(stdout).not.toContain('openat(AT_FDCWD, "other"');
});

test.for([1, 5])("a reader sees the end when the command closes descriptor %i", async (fd) => {
  const command = `sh -c 'exec ${fd}>&-; exec sleep 100'`;
  const redirect = fd === 1 ? "" : "5>&1 >/dev/null";
  const { cwd } = startBash(`"$PTX" trace -o log ${command} ${redirect} | { cat; touch ended; }`);
  expect(await eventually(() => existsSync(join(cwd, "ended")))).toBe(true);
});

test("a writer gets SIGPIPE when the command closes its input", async () => {
  const { seen } = startBash(`{ yes; echo $? >&2; } | "$PTX" trace -o log sh -c 'exec sleep 100 <&-'`);
  expect(await eventually(() => seen.stderr)).toBe("141\n");
});
