// Judges a report by the file system alone: it compares the tree before and after, and runs the command again in a
// tree that has only what the report names.
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { dirname } from "node:path";
import { reportRecording } from "@ptx/sdk";
import { expect } from "vitest";
import { record } from "../analysis/recordings.js";

/** Every entry below `folder`, parents first. */
function snapshot(folder, entries = new Map()) {
  for (const name of fs.readdirSync(folder)) {
    const path = `${folder}/${name}`;
    const stats = fs.lstatSync(path);
    const content = stats.isFile() ? fs.readFileSync(path, "latin1") : stats.isSymbolicLink() && fs.readlinkSync(path);
    entries.set(path, { stats, content });
    if (stats.isDirectory()) snapshot(path, entries);
  }
  return entries;
}

const outline = (entry) => entry && `${entry.stats.mode} ${entry.content}`;
const timeOf = (entry) => entry?.stats.isFile() && entry.stats.mtimeMs;
const lineage = (path) => (path === "/" ? [] : [path, ...lineage(dirname(path))]);

function differences(before, after) {
  const differ = (a, b) => outline(a) !== outline(b) || timeOf(a) !== timeOf(b);
  return [...new Set([...before.keys(), ...after.keys()])].filter((path) => differ(before.get(path), after.get(path)));
}

function unreported({ written, changed }, before, after) {
  const reported = new Set([...written, ...changed].map(({ realPath }) => realPath));
  const renamed = new Set(changed.filter((row) => row.changes.includes("renamed")).map(({ realPath }) => realPath));
  const linked = new Set(changed.map(({ from }) => from));
  // What a renamed directory carries along is not listed, and neither are a changed file's other hard links.
  const old = new Set([...before.values()].map((entry) => `${entry.stats.ino} ${outline(entry)}`));
  const isIntact = (entry) => !entry || old.has(`${entry.stats.ino} ${outline(entry)}`);
  const isCarried = (path) => lineage(path).some((above) => renamed.has(above)) && isIntact(after.get(path));
  const changedFiles = new Set([...reported].map((path) => after.get(path)?.stats.ino));
  const isAlias = (path) => after.has(path) && (changedFiles.has(after.get(path).stats.ino) || linked.has(path));
  return differences(before, after).filter((path) => !reported.has(path) && !isCarried(path) && !isAlias(path));
}

/** Leaves in `folder` what the report names, as it was. An entry that was only listed is there, but empty. */
function keepOnlyInputs(folder, { missing, ...tables }, before) {
  const originOf = ({ formerPath, realPath }) => formerPath ?? realPath;
  const inputs = new Set(Object.values(tables).flat().map(originOf).flatMap(lineage));
  const listed = new Set(tables.listed.map(originOf));
  // A directory that was renamed and then listed has its first name in the row of that rename.
  for (const row of tables.changed) if (row.changes.includes("renamed")) listed.add(originOf(row));
  fs.rmSync(folder, { recursive: true });
  fs.mkdirSync(folder);
  let kept = 0;
  for (const [path, { stats, content }] of before) {
    const isInput = inputs.has(path);
    if (!isInput && !listed.has(dirname(path))) continue;
    if (stats.isDirectory()) fs.mkdirSync(path, { mode: stats.mode });
    else if (stats.isSymbolicLink()) fs.symlinkSync(isInput ? content : "nowhere", path);
    else fs.writeFileSync(path, isInput ? content : "", { encoding: "latin1", mode: stats.mode });
    if (stats.isFile()) fs.utimesSync(path, stats.atime, stats.mtime);
    kept += Number(isInput);
  }
  return kept;
}

/** `outputs` picks the changed files whose content must come out the same. Gives the report. */
export async function judge(cwd, command, args, { fast, env, lookups, outputs = () => true }) {
  const before = snapshot(cwd);
  const { file, stdout, exitCode } = await record(command, args, { cwd, env, fast, lookups });
  expect(exitCode).toBe(0);
  const after = snapshot(cwd);
  const report = await reportRecording(file);
  for (const row of Object.values(report.files).flat()) row.realPath ??= row.path;
  // The report owns up to a race that fast mode can lose, and cannot be held to its tables then.
  if (fast && report.notes.some((note) => note.includes("before fast mode could look"))) return undefined;
  expect(report.notes).toEqual([]);
  expect(differences(before, after)).not.toEqual([]);
  expect(unreported(report.files, before, after)).toEqual([]);

  expect(keepOnlyInputs(cwd, report.files, before)).toBeLessThan(before.size);
  expect(execFileSync(command, args, { cwd, env, encoding: "utf8", stdio: "pipe" })).toBe(stdout);
  const again = snapshot(cwd);
  const made = report.files.written.map(({ realPath }) => realPath).filter((path) => after.has(path) && outputs(path));
  expect(made.map((path) => [path, outline(again.get(path))])).toEqual(
    made.map((path) => [path, outline(after.get(path))]),
  );
  return report;
}
