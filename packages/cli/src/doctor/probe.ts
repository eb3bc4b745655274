import { type SyscallEvent, type Trace, type TraceOptions, type TraceResult, trace } from "@ptx/sdk";
import { launcher } from "../process/native.js";

/** The name of a program in crates/launcher/src/program/probe.rs. */
export type Probe = string;

/** How often the `calls` probe calls getppid. */
export const PROBE_CALLS = 2000;

export function probeArguments(probe: Probe): string[] {
  return ["--probe", probe];
}

export interface ProbeTrace extends TraceResult {
  readonly getppids: readonly SyscallEvent[];
  readonly statistics: Trace["statistics"];
}

export async function traceProbe(probe: Probe, options: TraceOptions): Promise<ProbeTrace> {
  const run = trace(launcher, probeArguments(probe), { stdio: "ignore", ...options });
  const getppids: SyscallEvent[] = [];
  for await (const event of run) if (event.type === "syscall" && event.name === "getppid") getppids.push(event);
  return { ...(await run.wait()), getppids, statistics: run.statistics };
}
