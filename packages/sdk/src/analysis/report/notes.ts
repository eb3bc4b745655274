// A report says what it leaves out, and what it cannot know.

import { counted } from "../../format/amounts.js";
import type { Recording } from "../../sources/recording.js";
import type { FileTracker } from "../../tracker/index.js";
import type { Files } from "./files.js";
import type { Report } from "./types.js";

interface Circumstances {
  readonly recording: Recording;
  readonly tracker: FileTracker;
  readonly files: Files;
  readonly isFiltered: boolean;
  readonly seesData: boolean;
  readonly omitted: Report["omitted"];
  readonly omittedLanes: number;
  readonly damage: Report["damage"];
}

const NOTABLE_MISS_RATE = 1e-6;

export function notesOn(circumstances: Circumstances): string[] {
  return [...onTheRecording(circumstances), ...onRoom(circumstances)].filter((note) => typeof note === "string");
}

function onTheRecording({ recording, tracker, files, isFiltered, seesData, damage }: Circumstances): unknown[] {
  const { narrowed, part, capture } = recording.header;
  const { log } = recording;
  return [
    log?.unreadLines?.message,
    log?.times === "none" && "The log does not tell when anything happened. With -ttt it would.",
    log?.durations === false && "The log does not tell how long calls took. With -T it would.",
    damage && `Only the intact events are counted, and paths after a gap may be wrong: ${damage.message}`,
    part > 0 && `This is file ${part + 1} of a rotation; what happened before it is not counted.`,
    recording.end?.continued && "The recording goes on in a later file, which is not counted.",
    isFiltered && "Only the selected events are counted.",
    narrowed && "The recording was narrowed; the calls that it left out are not counted.",
    !tracker.knows.descriptors &&
      !capture.descriptors &&
      "It lacks calls that change descriptors, so what they are open on is not known. Recording with -y would tell.",
    !seesData && "Not all the bytes read and written are counted.",
    !tracker.knows.directories &&
      "It lacks calls that change the working directory, so relative paths are assumed to start from the last one seen.",
    files.unresolved > 0 && "Paths whose directory is not known are shown as the program wrote them.",
    ...files.blindSpots.notes(),
  ];
}

function onRoom({ tracker, files, omitted, omittedLanes }: Circumstances): unknown[] {
  const cuts = [
    omitted.processes > 0 && counted(omitted.processes, "process", "processes"),
    omitted.files > 0 && `${counted(omitted.files, "use")} of further files`,
    omitted.missing > 0 && `${counted(omitted.missing, "search", "searches")} for further missing paths`,
    omitted.network > 0 && `${counted(omitted.network, "use")} of further endpoints`,
  ].filter(Boolean);
  const percent = (files.missRate * 100).toPrecision(1);
  return [
    cuts.length > 0 &&
      `The tables are full, and leave out ${cuts.join(", ")}. A higher row limit (--max-rows) keeps more.`,
    omittedLanes > 0 && `The timeline is full, and leaves out ${counted(omittedLanes, "thread")}.`,
    tracker.refusals > 0 && "Too many threads and descriptors existed at once to follow them all.",
    files.missRate > NOTABLE_MISS_RATE &&
      `So many paths were found that up to about ${Number(percent)}% of the missing ones may have been taken for found.`,
  ];
}
