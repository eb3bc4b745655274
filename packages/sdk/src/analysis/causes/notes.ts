// An explanation says what its trace lacks.
import { counted } from "../../format/amounts.js";
import type { Recording } from "../../sources/recording.js";
import type { Ending } from "./history.js";

export interface Gaps {
  readonly recording: Recording | undefined;
  readonly damage: string | undefined;
  readonly ending: Ending;
  readonly omittedProcesses: number;
}

export function notesOn({ recording, damage, ending, omittedProcesses }: Gaps): string[] {
  const { narrowed, part = 0 } = recording?.header ?? {};
  return [
    damage !== undefined && `Only the intact events were read: ${damage}`,
    narrowed && "The recording was narrowed, so the cause may be among the calls that it left out.",
    part > 0 && "This is a later file of a rotation, so the cause may be in an earlier one.",
    ending.exitCode === null &&
      ending.signal === null &&
      "The trace stops before the command's end, so it may not have failed.",
    omittedProcesses > 0 &&
      `Too many processes ran at once, and ${counted(omittedProcesses, "was", "were")} not followed.`,
  ].filter((note) => typeof note === "string");
}
