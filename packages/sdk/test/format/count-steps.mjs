// count-steps.mjs PROGRAM KIND SIZE...: prints how many blocks of our code run to use the events, for each size.
// V8 counts only in code that is loaded after counting begins, so this is a process of its own.
import { Session } from "node:inspector/promises";

const session = new Session();
session.connect();
await session.post("Profiler.enable");
await session.post("Profiler.startPreciseCoverage", { callCount: true, detailed: true });
const { createFormatter, formatJson, trace } = await import("@ptx/sdk");

async function stepsSinceLastTime() {
  const { result } = await session.post("Profiler.takePreciseCoverage");
  const functions = result.filter(({ url }) => url.includes("/dist/")).flatMap((script) => script.functions);
  return functions.flatMap(({ ranges }) => ranges).reduce((sum, { count }) => sum + count, 0);
}

const [program, kind, ...sizes] = process.argv.slice(2);
const all = { except: [] };
const options = { verbose: true, descriptors: "paths" };
const syscalls = ["execve", "poll", "ppoll", "pselect6", "select", "sendmmsg", "writev"];
const formatter = createFormatter({ ...options, dumpWrites: all });
const steps = [];
for (const size of sizes) {
  const run = trace(program, [kind, size], { ...options, syscalls, environment: true, wholeWrites: all, env: {} });
  const events = [];
  // On a busy machine a call can be slow enough to be reported twice.
  for await (const event of run) if (event.type !== "blocked") events.push(event);
  await stepsSinceLastTime();
  for (const event of events) {
    formatter.format(event);
    for (const path of Object.keys(JSON.parse(formatJson(event)).base64 ?? {})) event.bytes(path);
  }
  steps.push(await stepsSinceLastTime());
}
console.log(JSON.stringify(steps));
