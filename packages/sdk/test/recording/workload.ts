import { realpathSync } from "node:fs";
import { join } from "node:path";
import { trace } from "@ptx/sdk";
import { compile, scratchFolder } from "../../../../test/harness/programs.js";

export const workload = compile(new URL("workload.c", import.meta.url));

/** Records workload.c as run.ptx in a new folder. */
export async function recordWorkload(count, { record, ...options } = {}) {
  const folder = realpathSync(scratchFolder());
  const path = join(folder, "run.ptx");
  const run = trace(workload, [`${count}`], { cwd: folder, stdio: "ignore", ...options, record: { path, ...record } });
  await run.wait();
  return { folder, path, run };
}

export const seeksIn = (events) =>
  events.filter((event) => event.type === "syscall" && event.name === "lseek").map((event) => Number(event.result));

export const upTo = (count) => [...Array(count).keys()];
