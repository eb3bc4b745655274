import { readFileSync } from "node:fs";

let plan: Uint8Array | undefined;

/** The encoded `CapturePlan`, which the build compiles from the table. */
export function capturePlan(): Uint8Array {
  plan ??= readFileSync(require.resolve("@ptx/core/dist/plan.bin"));
  return plan;
}
