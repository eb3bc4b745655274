import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { eventually } from "../../../test/harness/conditions.js";
import { program, runBash, runPtx, start } from "./run.js";

/** In `line`, `"$@" "$SHOW"` starts the program that prints its state. */
async function expectSameAsUntraced(line, marks) {
  const script = `under() ( ${line} ); under >plain 2>&1; under "$PTX" trace -o log -- >traced 2>&1`;
  const { read } = await runBash(script, { env: { SHOW: program("show-state") } });
  const state = (name) => read(name).replace(/^variable _=.*\n/m, "");
  for (const mark of marks) expect(state("plain")).toContain(mark);
  expect(state("traced")).toBe(state("plain"));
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
  ["variables that look like ours", 'PTX_INHERITED=1 PTX_KEPT_A=2 "$@" "$SHOW"', ["PTX_KEPT_A=2"]],
])("the command inherits what it would from the shell: %s", ([, line, marks]) => expectSameAsUntraced(line, marks));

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
  const { cwd } = start("bash", ["-c", `"$PTX" trace -o log ${command} ${redirect} | { cat; touch ended; }`]);
  expect(await eventually(() => existsSync(join(cwd, "ended")))).toBe(true);
});

test("a writer gets SIGPIPE when the command closes its input", async () => {
  const { seen } = start("bash", ["-c", `{ yes; echo $? >&2; } | "$PTX" trace -o log sh -c 'exec sleep 100 <&-'`]);
  expect(await eventually(() => seen.stderr)).toBe("141\n");
});
