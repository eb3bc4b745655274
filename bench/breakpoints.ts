// Breakpoint hits per second, beside gdb with a Python handler. Both handlers add up the function's first argument.
// The program times its own loop, so start-up counts for neither.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { debug } from "@ptx/sdk";
import { built, median, type Setting } from "./measuring.js";
import { printTable, type Row, times, whole } from "./tables.js";

const HITS = 20_000;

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

async function withPtx(program: string): Promise<string> {
  const app = await debug(program, [String(HITS)], { stdio: "pipe" });
  const output = app.stdout ? text(app.stdout) : "";
  await app.breakAt("compute");
  let sum = 0n;
  for (let stop = await app.continue(); stop.type !== "exit"; stop = await app.continue()) {
    if (stop.type === "breakpoint") sum += (await stop.thread.getRegisters()).rdi;
  }
  return `${await output}sum ${sum}`;
}

function withGdb(program: string): string {
  writeFileSync(`${program}.py`, GDB_HANDLER);
  return String(execFileSync("gdb", ["-nx", "-batch", "-x", `${program}.py`, "--args", program, String(HITS)]));
}

function rateOf(output: string): number {
  if (!output.includes(`sum ${(HITS * (HITS - 1)) / 2}`)) throw new Error(`a hit was missed or doubled:\n${output}`);
  return HITS / (Number(output.match(/took (\d+)/)?.[1]) / 1e9);
}

export async function benchBreakpoints({ rounds }: Setting): Promise<void> {
  const program = built("breakpoints");
  const [ours, theirs]: [number[], number[]] = [[], []];
  for (let round = 0; round < rounds; round++) {
    ours.push(rateOf(await withPtx(program)));
    theirs.push(rateOf(withGdb(program)));
  }
  const row = (name: string, rates: readonly number[]): Row => ({
    Debugger: name,
    "Hits a second": whole(median(rates)),
    "Against gdb": times(median(rates) / median(theirs)),
  });
  printTable("Breakpoints", [row("gdb, with a Python handler", theirs), row("ptx", ours)]);
}
