import { readFileSync } from "node:fs";
import { processor } from "../arch/index.js";

let plan: Uint8Array | undefined;

/** The encoded `CapturePlan` of this machine, which the build compiles from the table. */
export function capturePlan(): Uint8Array {
  plan ??= readFileSync(processor.planFile());
  return plan;
}
