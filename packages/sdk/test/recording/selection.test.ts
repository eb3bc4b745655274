import { mkdirSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { trace } from "@ptx/sdk";
import { expect, test } from "vitest";
import { scratchFolder } from "../../../../test/harness/programs.js";
import { readAll } from "./synthetic.js";
import { recordWorkload, seeksIn, upTo } from "./workload.js";

// Only builtins, so that two runs make the same calls in the same order.
const SCRIPT = `trap : USR1 USR2; kill -USR1 $$; kill -USR2 $$
  cd sub; exec 5<../a.txt; read line <&5; read line <b.conf; test -e ../missing.conf; cd /; read line <&5`;
const outline = (events) => events.map((event) => `${event.type} ${event.name ?? event.signal} ${event.error}`);

test.for([
  { syscalls: ["%file", "!execve"] },
  { syscalls: ["!read"], status: ["failed"] },
  { status: ["!successful"] },
  { errors: ["ENOENT"] },
  { errors: ["!ENOTTY", "!9"], status: ["!successful"] },
  { signals: ["SIGUSR2"], syscalls: ["none"] },
  { signals: ["!USR1"] },
  { paths: ["FOLDER/a.txt"] },
  { paths: ["FOLDER/link"] },
  { paths: ["*.conf"] },
  { paths: ["FOLDER/su[a-c]/*"], syscalls: ["read", "openat"] },
])("%j selects from a recording what it selects live", async (given) => {
  const cwd = realpathSync(scratchFolder());
  mkdirSync(join(cwd, "sub"));
  for (const name of ["a.txt", "sub/b.conf"]) writeFileSync(join(cwd, name), "one\ntwo\n");
  symlinkSync("a.txt", join(cwd, "link"));
  const selection = { ...given, paths: given.paths?.map((path) => path.replace("FOLDER", cwd)) };
  const record = join(cwd, "run.ptx");
  await trace("sh", ["-c", SCRIPT], { cwd, stdio: "ignore", record }).wait();

  const live = [];
  for await (const event of trace("sh", ["-c", SCRIPT], { cwd, stdio: "ignore", ...selection })) live.push(event);
  const isSteady = (event) => event.type !== "blocked";
  const selected = (await readAll(record, selection)).events.filter(isSteady);
  expect(outline(selected)).toEqual(outline(live.filter(isSteady)));
  expect(selected.filter(({ type }) => type === "syscall" || type === "signal").length).toBeGreaterThan(0);
  expect(selected.length).toBeLessThan((await readAll(record)).events.length);
});

test("a process and a range of time", async () => {
  const { path, run, folder } = await recordWorkload(100);
  const seeks = (await readAll(path, { syscalls: ["lseek"] })).events.filter((event) => event.type === "syscall");

  const child = (await readAll(path, { pids: [seeks[0].pid] })).events;
  expect([seeksIn(child), new Set(child.map(({ pid }) => pid)).size]).toEqual([upTo(100), 1]);
  expect(seeksIn((await readAll(path, { pids: [run.pid] })).events)).toEqual([]);

  // The file was opened by another process, before the range.
  const range = { since: seeks[10].elapsed, until: seeks[13].elapsed, pids: [seeks[0].pid], paths: [`${folder}/data`] };
  expect(seeksIn((await readAll(path, range)).events)).toEqual([10, 11, 12]);
});
