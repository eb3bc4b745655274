import { createHash } from "node:crypto";
import { readdirSync, readlinkSync } from "node:fs";
import { indexRecording } from "@ptx/sdk";
import { expect, onTestFinished, test, vi } from "vitest";
import { scratchFolder } from "../../../../test/harness/programs.js";

const LINES = 6000;
/** 4 KiB that do not compress, so that the index outgrows its memory. */
const noise = (index) => createHash("shake256", { outputLength: 4096 }).update(`${index}`).digest("base64");

async function* log() {
  for (let index = 0; index < LINES; index++)
    yield Buffer.from(`7 write(${index % 9}, "${noise(index)}", 1) = ${index}\n`);
}

async function indexIn(folder) {
  vi.stubEnv("TMPDIR", folder);
  onTestFinished(() => void vi.unstubAllEnvs());
  return indexRecording(log());
}

function openIn(folder) {
  const targets = readdirSync("/proc/self/fd", { withFileTypes: true }).map(({ name }) => {
    try {
      return readlinkSync(`/proc/self/fd/${name}`);
    } catch {
      return "";
    }
  });
  return targets.filter((target) => target.startsWith(folder));
}

test("a large index goes to a file without a name, and every event is found in both directions", async () => {
  const folder = scratchFolder();
  const index = await indexIn(folder);
  expect(await index.done).toBeUndefined();
  expect([readdirSync(folder), openIn(folder).length]).toEqual([[], 1]);

  const search = index.search({ text: "write(4," });
  const [forward, backward] = [[], []];
  for (let page = { next: 0 }; page.next < index.size; forward.push(...page.events))
    page = await search.after(page.next);
  for (let page = { next: index.size }; page.next > 0; backward.unshift(...page.events))
    page = await search.before(page.next);
  const wanted = Array.from({ length: LINES }, (_, position) => position).filter((position) => position % 9 === 4);
  expect(forward.map(({ position }) => position)).toEqual(wanted);
  expect(backward.map(({ position }) => position)).toEqual(wanted);
  expect(index.argumentsOf(forward.at(-1))).toContainEqual({ name: "buf", text: `"${noise(wanted.at(-1))}"` });
  index.close();
  expect(openIn(folder)).toEqual([]);
});

test("without room for that file, the events so far stay, and the cause is told", async () => {
  const index = await indexIn("/nonexistent");
  expect((await index.done).message).toMatch(/^cannot keep the index in \/nonexistent: no such file/);
  expect(index.size).toBeGreaterThan(1000);
  expect((await index.search({}).before(index.size)).events.at(-1).position).toBe(index.size - 1);
});
