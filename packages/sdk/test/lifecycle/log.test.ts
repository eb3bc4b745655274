// The engine's log, which PTX_LOG turns on.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { scratchFolder } from "../../../../test/harness/programs.js";
import { exited, forEachClient, run } from "./sessions.js";

afterEach(() => vi.unstubAllEnvs());

forEachClient((client) => {
  test("PTX_LOG appends a timed line for each decision, until it is unset", async () => {
    const file = join(scratchFolder(), "engine.log");
    writeFileSync(file, "earlier\n");
    vi.stubEnv("PTX_LOG", file);
    const began = Date.now();
    const { pid } = await run(client, "sh", ["-c", "exit 7"], exited(7));
    const log = readFileSync(file, "utf8");
    const [first, ...lines] = log.trimEnd().split("\n");
    expect(first).toBe("earlier");
    expect(lines.filter((line) => !/^\d+\.\d{6} \S/.test(line))).toEqual([]);
    const times = lines.map((line) => Number.parseFloat(line) * 1000);
    expect(times.filter((time) => time < began - 1 || time > Date.now() + 1)).toEqual([]);
    for (const decision of ["stopped at", "resuming with", "Died\\(Exited\\(7\\)\\)"]) {
      expect(log).toMatch(new RegExp(`thread ${pid}: ${decision}`));
    }

    vi.stubEnv("PTX_LOG", undefined);
    const later = await run(client, "true");
    expect(readFileSync(file, "utf8")).not.toContain(`thread ${later.pid}:`);
  });

  test("a PTX_LOG that cannot be opened is an error that names it", async () => {
    const file = join(scratchFolder(), "absent", "engine.log");
    vi.stubEnv("PTX_LOG", file);
    await expect(client.launch("true", [])).rejects.toThrow(`${file}, which PTX_LOG names`);
  });
});
