// Checksums stop chance damage, so these recordings are wrong inside frames that are sound.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { compressFrame, PtxError } from "@ptx/core";
import { createFormatter, exportRecording, formatJson, Summary } from "@ptx/sdk";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readAll, streamOf } from "./synthetic.js";

const content = execFileSync("zstd", ["-dc", fileURLToPath(new URL("version-1.ptx", import.meta.url))]);
const runs = Number(process.env.PTX_FUZZ_RUNS ?? 300);

const mutation = fc.record({
  // Some are aimed at the header, which is short.
  at: fc.oneof({ arbitrary: fc.noBias(fc.nat(content.length - 1)), weight: 15 }, { arbitrary: fc.nat(200), weight: 1 }),
  bytes: fc.oneof(
    { arbitrary: fc.uint8Array({ minLength: 1, maxLength: 1 }), weight: 8 },
    { arbitrary: fc.uint8Array({ minLength: 2, maxLength: 6 }), weight: 1 },
    { arbitrary: fc.constant(Buffer.from("ffffffffffffffffff01", "hex")), weight: 1 },
  ),
});
const mutated = fc.array(mutation, { minLength: 1, maxLength: 8 }).map((mutations) => {
  const bytes = Buffer.from(content);
  for (const { at, bytes: replacement } of mutations) Buffer.from(replacement).copy(bytes, at);
  return compressFrame(bytes);
});

function expectNamedFailure(error) {
  if (error && !(error instanceof PtxError)) throw error;
  if (error) expect(error.code).toMatch(/^(NOT_A_RECORDING|RECORDING_(DAMAGED|TRUNCATED|TOO_NEW|INCOMPLETE))$/);
}

test("whatever a frame holds, its events can be shown and any failure has a name", async () => {
  let [shown, failures] = [0, 0];
  const property = fc.asyncProperty(mutated, async (file) => {
    const { events, error, recording } = await readAll(file, { paths: ["*"] });
    expectNamedFailure(error);
    expect(() => recording?.end).not.toThrow();
    const formatter = createFormatter({
      verbose: true,
      descriptors: "details",
      timestamps: { format: "unix", precision: "us" },
      durations: "us",
    });
    const summary = new Summary();
    const all = (await readAll(file)).events;
    expect(all.length).toBeGreaterThanOrEqual(events.length);
    for (const event of all) summary.add(event);
    const text = all.map((event) => formatter.format(event) + formatJson(event)).join("") + summary.format();
    expect(text).not.toMatch(/[^\n\P{Cc}]/u);
    shown += all.length;
    if (error) failures++;
  });
  await fc.assert(property, { seed: 7, numRuns: runs });
  expect(Math.min(shown / runs, failures)).toBeGreaterThan(20);
}, 0);

test.for(["perfetto", "parquet"])("and can be exported for %s", { timeout: 0 }, async (format) => {
  const property = fc.asyncProperty(mutated, async (file) => {
    await exportRecording(streamOf(file), { format, output: "/dev/null" }).catch(expectNamedFailure);
  });
  await fc.assert(property, { seed: 8, numRuns: Math.ceil(runs / 3) });
});
