// The answers to "why?". Each loads its code when it is first asked for.
import { integerOption, PtxError } from "@ptx/core";
import type { RecordingSource } from "../../recording/container/source.js";
import { type OpenRecordingOptions, openRecording } from "../../recording/recording.js";
import type { Trace } from "../../trace/types.js";
import type { Explanation } from "../causes/types.js";
import type { ProcessExplanation } from "../waiting/types.js";

/** Says why a recorded command failed. Damage does not throw: a note says that only the intact events were read. */
export async function explainRecording(
  source: RecordingSource,
  { onProgress }: Pick<OpenRecordingOptions, "onProgress"> = {},
): Promise<Explanation> {
  const { readRecording } = await import("./reading.js");
  return readRecording(await openRecording(source, { onProgress }));
}

/** Reads all the events of a trace that leaves none out, and says why its command failed. */
export async function explainTrace(run: Trace): Promise<Explanation> {
  const batches = run.batches();
  const { readTrace } = await import("./reading.js");
  return readTrace(batches);
}

/** Explains what `trace` threw when it could not start `command`. Any other error is thrown again. */
export async function explainLaunchError(
  error: unknown,
  command: readonly string[],
  { path = process.env.PATH }: { /** The command's `PATH`. */ path?: string } = {},
): Promise<Explanation> {
  const { explainLaunch } = await import("../causes/launch.js");
  const explanation = error instanceof PtxError ? explainLaunch(error, command, path) : undefined;
  if (!explanation) throw error;
  return explanation;
}

/** Says what each thread of a running process waits for, and who is on the other side. */
export async function explainProcess(pid: number): Promise<ProcessExplanation> {
  const { survey } = await import("../waiting/survey.js");
  return survey(integerOption("the pid", pid, 1));
}
