// Breakpoint hits per second, beside gdb with a Python handler. Both handlers add up the function's first argument.
// The program times its own loop, so start-up counts for neither.
//   node bench/breakpoints.mjs [HITS]
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { debug } from "@ptx/sdk";

const HITS = Number(process.argv[2] ?? 20_000);
const ROUNDS = 3;

const GDB_HANDLER = `
total = 0
class Adder(gdb.Breakpoint):
    def stop(self):
        global total
        total += int(gdb.selected_frame().read_register("rdi"))
        return False
Adder("*compute")
gdb.execute("run")
print("sum", total)
`;

async function withPtx(program) {
  const app = await debug(program, [String(HITS)], { stdio: "pipe" });
  const output = text(app.stdout);
  await app.breakAt("compute");
  let sum = 0n;
  for (let stop = await app.continue(); stop.type !== "exit"; stop = await app.continue()) {
    sum += (await stop.thread.getRegisters()).rdi;
  }
  return `${await output}sum ${sum}`;
}

function withGdb(program) {
  writeFileSync(`${program}.py`, GDB_HANDLER);
  return String(execFileSync("gdb", ["-nx", "-batch", "-x", `${program}.py`, "--args", program, String(HITS)]));
}

function rateOf(output) {
  if (!output.includes(`sum ${(HITS * (HITS - 1)) / 2}`)) throw new Error(`a hit was missed or doubled:\n${output}`);
  return HITS / (Number(output.match(/took (\d+)/)[1]) / 1e9);
}

const median = (rates) => Math.round(rates.sort((a, b) => a - b)[rates.length >> 1]);
const folder = mkdtempSync(join(tmpdir(), "ptx-bench-"));
try {
  const program = join(folder, "breakpoints");
  execFileSync("cc", ["-O2", "-g", fileURLToPath(new URL("breakpoints.c", import.meta.url)), "-o", program]);
  const [ours, theirs] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    ours.push(rateOf(await withPtx(program)));
    theirs.push(rateOf(withGdb(program)));
  }
  const [ptx, gdb] = [median(ours), median(theirs)];
  console.log(`breakpoint hits per second: ptx ${ptx}, gdb with Python ${gdb} (${(ptx / gdb).toFixed(1)}x)`);
} finally {
  rmSync(folder, { recursive: true });
}
