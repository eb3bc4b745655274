import { release } from "node:os";
import type { Check, Finding } from "../doctor/check.js";
import { attachCheck, launchCheck, yamaCheck } from "../doctor/permission-checks.js";
import { compatChecks, watchpointCheck } from "../doctor/processor-checks.js";
import { fastModeCheck, seccompCheck } from "../doctor/speed-checks.js";
import type { Command } from "../flags/command.js";
import { refuseOperands } from "../flags/usage-error.js";
import { version } from "../manual/version.js";
import { Destination } from "../output/destination.js";
import { FAILURE, SUCCESS } from "../process/ending.js";
import { printable } from "../process/exact-bytes.js";

const CHECKS = [launchCheck, attachCheck, yamaCheck, seccompCheck, fastModeCheck, watchpointCheck, ...compatChecks];
const PATIENCE_MS = 30_000;
const DETAIL_COLUMN = 18;

export const command: Command = {
  usage: [""],
  description:
    "Traces small programs to find out what works on this machine, and says how to mend what does not. " +
    "It fails only if ptx cannot trace at all.",
  operands: "none",
  groups: [],
  examples: [{ command: "ptx doctor", purpose: "After installing, or when -p is refused" }],

  async run(args) {
    refuseOperands(args);
    const output = Destination.stdout();
    await output.write(`ptx ${version}, Node ${process.versions.node}, Linux ${release()}\n\n`);
    let ending = SUCCESS;
    for (const check of CHECKS) {
      const finding = await examine(check);
      await output.write(describe(check, finding));
      if (check.isEssential && !finding.works) ending = FAILURE;
    }
    return ending;
  },
};

function examine(check: Check): Promise<Finding> {
  return check.run(AbortSignal.timeout(PATIENCE_MS)).catch((error: Error) => ({ works: false, detail: error.message }));
}

function describe({ name }: Check, finding: Finding): string {
  const verdict = `${finding.works ? "ok" : "NO"}  ${name}`.padEnd(DETAIL_COLUMN);
  const advice = !finding.works && finding.advice ? `${" ".repeat(DETAIL_COLUMN)}${finding.advice}\n` : "";
  return `${verdict}${printable(finding.detail)}\n${advice}`;
}
