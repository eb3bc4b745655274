import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { made, recordScript, writeRecording } from "../../sdk/test/analysis/recordings.js";
import { runBash, runPtx } from "./run.js";

const opens = (count) => Array.from({ length: count }, (_, index) => made.open(1, index * 20, `/data/${index}`, 3));

test("prints every section, and succeeds whatever the command's status was", async () => {
  const { file, cwd } = await recordScript("echo x > out; cat absent; exit 3");
  const { status, stdout, stderr } = await runPtx(["report", file]);
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(stdout).toMatch(/Processes \(2\)[\s\S]* exit 3 +sh -c [\s\S]* exit 1 .* cat absent\n/);
  expect(stdout).toMatch(new RegExp(`Files written.*\n.*\n.* sh +${cwd}/out\n`));
  expect(stdout).toMatch(new RegExp(`Never found.*\n.*\n.* cat +${cwd}/absent\n`));
  expect(stdout).toMatch(/Network: none[\s\S]*ENOENT +No such file[\s\S]*Slowest calls[\s\S]*P50 +P90 +P99/);
  expect(stdout).not.toContain("\x1b");
});

test("a search is one row of the text, unless it succeeded, and every path is in the JSON", async () => {
  const { file } = await recordScript("PATH=/one:/two:/bin; sync; absent-tool; true");
  const [brief, all, json] = await Promise.all(
    [[], ["--all"], ["--json"]].map((flags) => runPtx(["report", ...flags, file])),
  );
  expect(brief.stdout).toMatch(
    /Never found \(1\)\n.*\n +3 +sh +absent-tool +\(in 3 folders: \/bin, \/one, \/two\)\n\nHarmless misses: \d/,
  );
  expect(all.stdout).toMatch(/\/one\/absent-tool\n[\s\S]*\/two\/sync +\(found elsewhere\)/);
  const searches = Object.fromEntries(JSON.parse(json.stdout).files.missing.map(({ path, search }) => [path, search]));
  expect(searches).toMatchObject({
    "/one/absent-tool": "failed",
    "/two/sync": "succeeded",
    "/etc/ld.so.preload": "routine",
  });
});

test("--top, --all and --max-rows decide how many rows there are", async () => {
  const file = writeRecording(opens(60));
  const rows = async (...flags) =>
    (await runPtx(["report", ...flags, file])).stdout.match(/ \? +\/data\/\d+$/gm).length;
  const counts = [rows(), rows("--top", "5"), rows("--all"), rows("--all", "--max-rows", "50")];
  expect(await Promise.all(counts)).toEqual([40, 5, 60, 50]);
});

test("--json reads a pipe, and takes the filters of show", async () => {
  const { stdout } = await runBash(
    `cat ${writeRecording(opens(60))} | $PTX report --json --since 200ns -P '/data/?0' -`,
  );
  expect(JSON.parse(stdout).files.read.map(({ path }) => path)).toEqual([10, 20, 30, 40, 50].map((n) => `/data/${n}`));
});

test("--html writes a page that only its owner can read", async () => {
  const { status, stdout, cwd, read } = await runPtx(["report", writeRecording(opens(3)), "--html", "out.html"]);
  expect({ status, stdout }).toEqual({ status: 0, stdout: "" });
  expect(read("out.html")).toMatch(/^<!doctype html>[\s\S]*"\/data\/2"[\s\S]*"lanes":\[\{[\s\S]*<\/html>\n$/);
  expect(statSync(join(cwd, "out.html")).mode & 0o777).toBe(0o600);
});

test("a cut recording gives its report, then the offset and a failing status", async () => {
  const file = writeRecording(opens(5000));
  writeFileSync(file, readFileSync(file).subarray(0, -100));
  const { status, stdout, stderr } = await runPtx(["report", "--json", file]);
  const { totals, damage } = JSON.parse(stdout);
  expect([status, totals.calls, stderr]).toEqual([1, 4000, `ptx: ${damage.message}\n`]);
  expect(stderr).toContain(`${damage.offset}`);
});

test("bad requests are refused in one line, and destroy nothing", async () => {
  const file = writeRecording(opens(3));
  const before = readFileSync(file);
  const refusals = [
    [[], "give a recording"],
    [["absent.ptx", "--html", file], "absent.ptx"],
    [[file, "--html", file], "it is the recording"],
    [[file, "--html", "no/such/folder.html"], "no such file or directory"],
    [[file, "--html", "/dev/full"], "no space left"],
    [[file, "--json", "--html", "x"], "cannot be used with"],
    [[file, "--top", "0"], "whole number"],
  ];
  for (const [args, reason] of refusals) {
    const { status, stderr } = await runPtx(["report", ...args]);
    expect([status, stderr.split("\n").length]).toEqual([1, 2]);
    expect(stderr).toContain(reason);
  }
  expect(readFileSync(file)).toEqual(before);
});
