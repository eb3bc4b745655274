import type { TraceEvent } from "@ptx/core";
import { RecordingError } from "../../recording/container/error.js";
import type { Recording } from "../../sources/recording.js";
import { FileTracker } from "../../tracker/index.js";
import { Explainer } from "../causes/explainer.js";
import type { Explanation } from "../causes/types.js";
import { Allowance } from "../report/bounded.js";
import { Processes } from "../report/processes.js";

const ROWS = 25_000;

function follower(tracker: FileTracker): { explainer: Explainer; follow: (event: TraceEvent) => void } {
  const processes = new Processes(Allowance.forRows(ROWS));
  const explainer = new Explainer(tracker);
  const follow = (event: TraceEvent): void => {
    explainer.add(event, processes.follow(event).process);
    tracker.follow(event);
  };
  return { explainer, follow };
}

export async function readRecording(recording: Recording): Promise<Explanation> {
  const { explainer, follow } = follower(new FileTracker(recording));
  for (const event of recording.alreadyRunning) follow(event);
  try {
    for await (const events of recording.batches()) for (const event of events) follow(event);
  } catch (error) {
    if (!(error instanceof RecordingError)) throw error;
    return explainer.finish(recording, error.message);
  }
  return explainer.finish(recording);
}

export async function readTrace(batches: AsyncIterable<TraceEvent[]>): Promise<Explanation> {
  const { explainer, follow } = follower(new FileTracker());
  for await (const events of batches) for (const event of events) follow(event);
  return explainer.finish();
}
