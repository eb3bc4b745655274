import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { formatReportHtml, reportRecording } from "@ptx/sdk";
import { type Browser, chromium } from "playwright-core";
import { afterAll, beforeEach, expect, onTestFinished, test } from "vitest";
import { scratchFolder } from "../../../../test/harness/programs.js";
import { made, recordScript, writeRecording } from "./recordings.js";

const executablePath = process.env.PATH.split(":")
  .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)))
  .find(existsSync);
let browser: Browser;

beforeEach(async ({ skip }) => {
  skip(!executablePath, "there is no chromium on PATH");
  browser ??= await chromium.launch({ executablePath });
});
afterAll(() => browser?.close());

/** Opens the recording's page. The test fails if the page complains or asks for anything. */
async function open(recording, options = { timeline: true }) {
  const file = join(scratchFolder(), "report.html");
  writeFileSync(file, [...formatReportHtml(await reportRecording(recording, options))].join(""));
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, offline: true });
  const trouble = [];
  page.on("pageerror", (error) => trouble.push(error.message));
  page.on("console", (message) => message.type() === "error" && trouble.push(message.text()));
  page.on("request", (request) => request.isNavigationRequest() || trouble.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(trouble).toEqual([]);
  });
  await page.goto(pathToFileURL(file).href);
  await page.locator("#range:not(:empty)").waitFor();
  const texts = (selector) => expect.poll(() => page.locator(selector).allTextContents(), { timeout: 20_000 });
  return { page, file, texts };
}

/** The point of the timeline that is on a row and a share of the way across. */
async function pointAt(page, row, share) {
  const { x, width } = await page.locator("#lanes").boundingBox();
  const { y, height } = await page.locator(".label").nth(row).boundingBox();
  return [x + width * share, y + height / 2];
}

const MS = 1e6;
const small = () =>
  writeRecording([
    made.launch(1, 0),
    made.thread(1, 3, 0),
    made.fork(2, 100 * MS, 1),
    made.exec(2, 100 * MS, ["worker", "--fast"]),
    made.open(2, 200 * MS, "settings.toml", -2, 100 * MS),
    made.open(1, 400 * MS, "data.bin", 3, 200 * MS, 3),
    made.exit(2, 800 * MS, 1),
    made.exit(1, 1000 * MS),
  ]);

test("the timeline has a row for each process and thread, and paints and describes their calls", async () => {
  const { page, texts } = await open(small());
  await texts(".label .name").toEqual(["app ", "thread", "worker --fast"]);
  await page.mouse.move(...(await pointAt(page, 2, 0.25)));
  await texts("#tooltip p").toEqual(["openat ENOENT", "/home/settings.toml", "100 ms from 0.200000s", "pid 2"]);

  const colorAt = (point) =>
    page.locator("#lanes").evaluate((canvas, [x, y]) => {
      const { left, top } = canvas.getBoundingClientRect();
      return [...canvas.getContext("2d").getImageData(x - left, y - top, 1, 1).data].slice(0, 3);
    }, point);
  expect(await colorAt(await pointAt(page, 1, 0.59))).toEqual([0x2f, 0x74, 0xe0]);
  expect(await colorAt(await pointAt(page, 1, 0.65))).toEqual([0xc9, 0xd3, 0xe2]);

  await page.locator("button.fold").first().click();
  await texts(".label .name").toEqual(["app "]);
});

test("it zooms and pans by button, key, wheel, drag and double click", async () => {
  const { page, texts } = await open(small());
  const range = (pattern) => texts("#range").toEqual([expect.stringMatching(pattern)]);
  await page.click("#zoom-in");
  await range(/^0\.250s – 0\.750s/);
  await page.keyboard.press("d");
  await range(/^0\.350s – 0\.850s/);
  await page.mouse.move(...(await pointAt(page, 0, 0.2)));
  await page.mouse.down();
  await page.mouse.move(...(await pointAt(page, 0, 0.95)));
  await page.mouse.up();
  await range(/^0\.000s – 0\.500s/);
  await page.click("#zoom-fit");
  await range(/\(1\.00 s\)/);
  await page.keyboard.down("Control");
  await page.mouse.move(...(await pointAt(page, 0, 0.5)));
  await page.mouse.wheel(0, -100);
  await page.keyboard.up("Control");
  await range(/\(616 ms\)/);
  await page.mouse.dblclick(...(await pointAt(page, 1, 0.5)));
  await range(/^0\.380+s – 0\.620+s/);
  await page.click("#tab-slowest");
  await page.getByRole("row", { name: "settings.toml" }).click();
  await range(/^0\.190+s – 0\.310+s/);
});

test("a search narrows the tables and the timeline, and columns sort", async () => {
  const { page, texts } = await open(small());
  await page.getByRole("button", { name: "PID" }).click();
  await texts("tbody td:first-child").toEqual(["2", "1"]);
  await page.keyboard.press("/");
  await page.keyboard.type("SETTINGS home");
  await texts(".label .name").toEqual(["app ", "worker --fast"]);
  await texts("[aria-selected=true]").toEqual(["Never found1"]);
  await texts("td.wide").toEqual(["/home/settings.toml"]);
  await texts("mark").toEqual(["home", "settings"]);
  await page.fill("#search", "no (such [thing");
  await texts("#table").toEqual(["Nothing matches."]);
});

test("zooming among many processes lists those that are alive in view", async () => {
  const children = Array.from({ length: 100 }, (_, index) => [
    made.fork(100 + index, index * 10 * MS, 1),
    made.exit(100 + index, (index * 10 + 8) * MS),
  ]);
  const { page, texts } = await open(writeRecording([made.launch(1, 0), ...children.flat(), made.exit(1, 1000 * MS)]));
  for (let step = 0; step < 5; step++) await page.click("#zoom-in");
  await texts(".label .id").toEqual(["1", "148", "149", "150", "151"]);
});

test("traced strings stay text", async () => {
  const names = ["<img src=x onerror=alert(1)>", "</script><h1>", "<!--<script>", "{{data}}$&"];
  const { file, cwd } = await recordScript(`cat ${names.map((name) => `'${name}'`).join(" ")}`);
  const { page, texts } = await open(file);
  await page.click("#tab-missing");
  await texts("td.wide").toEqual(expect.arrayContaining(names.map((name) => `${cwd}/${name}`)));
  expect(await page.title()).toContain(names[1]);
  expect(await page.locator("img, h1, script").count()).toBe(2);
});

test("the page of a failed command leads with the cause, and folds its search", async () => {
  const { page, texts } = await open((await recordScript("PATH=/one:/two:/bin; ls; absent-tool")).file);
  await texts("#why").toEqual([expect.stringContaining("Likely cause: sh could not find absent-tool")]);
  await page.click("#tab-missing");
  await texts("td.wide").toContain("absent-tool  (in 3 folders: /bin, /one, /two)");
  await page.click("#tab-harmless");
  await texts("td.wide").toContain("ls  (in 2 folders: /one, /two)  (found elsewhere)");
});

test("many calls are merged into a small page that loses none, and a long call stays exact", async () => {
  const count = 300_000;
  function* events() {
    yield made.launch(1, 0);
    for (let pid = 2; pid < 1002; pid++) yield made.fork(pid, 0, 1);
    yield made.open(1, 100 * MS, "slow", 3, 100 * MS);
    for (let index = 0; index < count; index++) {
      yield made.call(2 + Math.floor(index / 300), index * 1000, "read", [0], index % 10 ? 1 : -11, 500);
    }
  }
  const { page, file, texts } = await open(writeRecording(events()));
  expect(statSync(file).size).toBeLessThan(4e6);
  const { timeline } = JSON.parse(readFileSync(file, "utf8").match(/id="data">([^<]*)/)[1]);
  const sum = (field) =>
    timeline.lanes.flatMap(({ spans }) => spans.filter((_, index) => index % 8 === field)).reduce((a, b) => a + b);
  expect([sum(2), sum(3)]).toEqual([count + 1, count / 10]);

  await texts("#hint").toEqual([expect.stringContaining("are merged")]);
  await page.mouse.move(...(await pointAt(page, 0, 0.5)));
  await texts("#tooltip p").toEqual(["openat", "/home/slow", "100 ms from 0.100000s", "pid 1"]);
  expect(await page.locator(".label").count()).toBeLessThan(30);
  expect(await page.locator("tbody tr").count()).toBe(200);
  await page.click(".more");
  expect(await page.locator("tbody tr").count()).toBe(400);
  await page.locator("#scroller").evaluate((scroller) => scroller.scrollTo(0, 1e6));
  await texts(".label:last-child .id").toEqual(["1001"]);
});

test("a report made without a timeline, or of no events, still has a page", async () => {
  await (await open(small(), {})).texts(".label .name").toEqual(["app ", "worker --fast"]);
  await (await open(writeRecording([]))).texts("#table").toEqual(["None."]);
});
