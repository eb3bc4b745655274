import { readFileSync, statSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { exportRecording } from "@ptx/sdk";
import { expect, onTestFinished, test } from "vitest";
import { root, scratchFolder } from "../../../../test/harness/programs.js";
import { numberedFrames, readAll, streamOf } from "../recording/synthetic.js";
import { recordWorkload, workload } from "../recording/workload.js";

const sample = join(import.meta.dirname, "../recording/version-1.ptx");
const manual = readFileSync(join(root, "docs/export.md"), "utf8");

async function query(folder, sql) {
  const instance = await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false" });
  onTestFinished(() => instance.closeSync());
  const connection = await instance.connect();
  await connection.run(`SET file_search_path = '${folder}'`);
  return (await connection.runAndReadAll(sql)).getRowObjectsJS();
}

const toParquet = (source, folder, name, options = {}) =>
  exportRecording(source, { format: "parquet", output: join(folder, `${name}.parquet`), ...options });

test("DuckDB queries recordings from several hosts together, as the manual shows", async () => {
  const folder = scratchFolder();
  const [first, second] = [await recordWorkload(30), await recordWorkload(12)];
  for (const [name, source] of Object.entries({ a: first.path, b: second.path, c: sample })) {
    await toParquet(source, folder, name);
  }

  const perHost = `SELECT host, count(DISTINCT recording_start)::INT AS runs, count(*) FILTER (name = 'lseek' AND fd = 9)::INT AS seeks
    FROM '*.parquet' GROUP BY host ORDER BY runs`;
  expect(await query(folder, perHost)).toEqual([
    { host: "example-host", runs: 1, seeks: 0 },
    { host: hostname(), runs: 2, seeks: 42 },
  ]);

  const [missing, flags] = [...manual.matchAll(/```sql\n(.*?)```/gs)].map(([, sql]) => sql);
  const rows = await query(folder, missing);
  expect(rows).toContainEqual({ path: join(first.folder, "missing"), hosts: 1n, attempts: 1n });
  expect(rows).toContainEqual(expect.objectContaining({ path: "/etc/ld.so.preload", hosts: 2n }));
  expect(await query(folder, flags)).toContainEqual({
    host: hostname(),
    executable: workload,
    path: join(second.folder, "data"),
  });
});

test("the schema is the manual's, and a row holds its event", async () => {
  const { folder, path } = await recordWorkload(5);
  const { events } = await readAll(path);
  expect(await toParquet(path, folder, "all")).toEqual({ events: events.length });
  expect(statSync(join(folder, "all.parquet")).mode & 0o777).toBe(0o600);

  const documented = [...manual.split("## Parquet")[1].matchAll(/^\| `([a-z_]+)` \|/gm)].map(([, name]) => name);
  expect((await query(folder, "DESCRIBE FROM 'all.parquet'")).map((column) => column.column_name)).toEqual(documented);

  const rows = await query(folder, "SELECT *, epoch_us(time) AS micros FROM 'all.parquet'");
  expect(rows.map(({ type, tid }) => [type, tid])).toEqual(events.map(({ type, tid }) => [type, tid]));
  const index = events.findLastIndex((event) => event.name === "lseek");
  const seek = events[index];
  expect(rows[index]).toMatchObject({
    micros: seek.time / 1000n,
    elapsed_ns: BigInt(seek.elapsed),
    duration_ns: BigInt(seek.duration),
    executable: workload,
    fd: 9,
    path: join(folder, "data"),
    result: 4n,
    error: null,
    status: "successful",
  });
  expect(JSON.parse(rows[index].details).args).toEqual(seek.toJSON().args);
  expect(JSON.parse(rows.at(-1).details)).toMatchObject({ exitCode: 3 });
});

test("a selection keeps the paths that calls outside it opened", async () => {
  const { folder, path } = await recordWorkload(5);
  await toParquet(path, folder, "seeks", { syscalls: ["lseek"] });
  expect(await query(folder, "SELECT DISTINCT name, path FROM 'seeks.parquet' WHERE type = 'syscall'")).toEqual([
    { name: "lseek", path: join(folder, "data") },
  ]);
  await toParquet(path, folder, "none", { until: 0 });
  expect(await query(folder, "FROM 'none.parquet'")).toEqual([]);
});

test("a long recording that is cut gives a valid file of several row groups, and then the error", async () => {
  const folder = scratchFolder();
  const cut = Buffer.concat(numberedFrames(Array(8).fill(5000)).slice(0, -1));
  await expect(toParquet(streamOf(cut), folder, "cut")).rejects.toMatchObject({ code: "RECORDING_TRUNCATED" });
  const totals = `SELECT count(DISTINCT result) AS events, (SELECT num_row_groups > 1 FROM parquet_file_metadata('cut.parquet')) AS grouped
    FROM 'cut.parquet'`;
  expect(await query(folder, totals)).toEqual([{ events: 40_000n, grouped: true }]);
});

test("an output is not touched for a file that is no recording, and is never the recording", async () => {
  const { folder, path } = await recordWorkload(0);
  writeFileSync(join(folder, "kept.parquet"), "kept");
  await expect(toParquet(workload, folder, "kept")).rejects.toMatchObject({ code: "NOT_A_RECORDING" });
  expect(readFileSync(join(folder, "kept.parquet"), "utf8")).toBe("kept");
  for (const output of [path, "/dev/full", folder]) {
    await expect(exportRecording(path, { format: "parquet", output })).rejects.toMatchObject({ code: "OUTPUT_FAILED" });
  }
  expect((await readAll(path)).error).toBeUndefined();
});
