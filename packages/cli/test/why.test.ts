import { expect, test } from "vitest";
import { startInBackground } from "../../../test/harness/background.js";
import { recordScript } from "../../sdk/test/analysis/recordings.js";
import { runBash, runPtx } from "./run.js";

test("why ends as its command did, leaves its output alone, and answers on stderr", async () => {
  const { status, stdout, stderr, cwd } = await runPtx(["why", "sh", "-c", "echo out; cat absent || exit 7"]);
  expect([status, stdout]).toEqual([7, "out\n"]);
  expect(stderr).toMatch(
    new RegExp(`failed with status 7\\.\nLikely cause: cat could not find ${cwd}/absent \\(ENOENT\\)`),
  );
  expect(stderr).toMatch(/Process: +sh > cat \(pid \d+\)\n +Calls: +openat.*\n +Stderr: +cat: absent/);
  expect(await runPtx(["why", "sh", "-c", "kill -USR1 $$"])).toMatchObject({ signal: "SIGUSR1" });
  expect(await runPtx(["why", "true"])).toMatchObject({ status: 0, stderr: "\ntrue succeeded.\n" });
});

test.for([
  ["absent-tool", 127, "ENOENT absent-tool"],
  ["./crlf", 127, "ENOENT /bin/sh\r"],
  ["-E PATH=. crlf", 127, "ENOENT /bin/sh\r"],
  ["./plain", 126, "EACCES FOLDER/plain"],
  ["./folder", 126, "EISDIR FOLDER/folder"],
])("why explains a command that cannot be started: %s", async ([command, status, cause]) => {
  const setUp = "printf '#!/bin/sh\\r\\n' >crlf; chmod +x crlf; touch plain; mkdir folder";
  const ended = await runBash(`${setUp}; $PTX why --json -o why.json ${command}`);
  const [{ error, subject }] = JSON.parse(ended.read("why.json")).causes;
  expect([ended.status, ended.stderr, `${error} ${subject}`]).toEqual([status, "", cause.replace("FOLDER", ended.cwd)]);
});

test("why --recording and a report lead with the same answer, on stdout", async () => {
  const { file } = await recordScript("cat absent");
  const why = await runBash(`$PTX why --recording - <${file}`);
  expect(why).toMatchObject({ status: 0, stderr: "", stdout: expect.stringContaining("Likely cause") });
  expect((await runPtx(["report", file])).stdout.startsWith(why.stdout)).toBe(true);
});

test("why -p prints on stdout", async () => {
  const { pid } = await startInBackground("sleep", ["100"]);
  const { status, stdout } = await runPtx(["why", "-p", `${pid}`, "--json"]);
  expect([status, JSON.parse(stdout).processes]).toMatchObject([0, [{ pid }]]);
});

test.for([
  ["why", 1, "give a command"],
  ["why -p 1 true", 1, "not both"],
  ["why -p 2147483647", 1, "no process"],
  ["why --recording absent.ptx", 1, "absent.ptx"],
  ["why --fast --recording a.ptx", 1, "cannot be used with"],
  ["why -o no/folder touch ran", 1, "no such file"],
  ["diff a.ptx", 2, "two recordings"],
  ["diff --bogus a.ptx b.ptx", 2, "--bogus"],
  ["diff absent.ptx absent.ptx", 2, "absent.ptx"],
])("ptx %s is refused in one line", async ([words, status, reason]) => {
  const ended = await runBash(`$PTX ${words}; status=$?; ls; exit $status`);
  expect([ended.status, ended.stdout, ended.stderr.split("\n")]).toEqual([
    status,
    "",
    [expect.stringContaining(reason), ""],
  ]);
});

test("diff's status says whether the runs are alike", async () => {
  const [a, b, c] = await Promise.all(
    ["true", "true", "false"].map(async (script) => (await recordScript(script)).file),
  );
  expect(await runPtx(["diff", a, b])).toMatchObject({ status: 0, stdout: "The runs are alike.\n" });
  expect(await runPtx(["diff", a, c])).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("exit 0 in A, exit 1 in B"),
  });
  expect(JSON.parse((await runPtx(["diff", "--json", a, c])).stdout).b).toMatchObject({ exitCode: 1 });
});
