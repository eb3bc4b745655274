import { RecordingError } from "./error.js";
import { CONTENT_LIMIT } from "./frame-layout.js";
import type { Fault } from "./frames.js";
import { VALUE_LIMIT } from "./records.js";

export interface Place {
  name: string;
  offset: number;
}

export type Loss = Fault | { kind: "crowded" } | { kind: "failed"; reason: string };

/** Remembers what went wrong, to be told once every intact event has been delivered. */
export class Faults {
  /** Nothing good has been read since the last fault. */
  pending = false;
  #first: { loss: Loss; place: Place; resumedAt?: Place } | undefined;
  #count = 0;

  /** Faults with nothing good between them count as one. */
  note(loss: Loss, place: Place): void {
    if (this.pending) return;
    this.pending = true;
    this.#count++;
    this.#first ??= { loss, place };
  }

  resume(place: Place): void {
    if (this.pending && this.#first) this.#first.resumedAt ??= place;
    this.pending = false;
  }

  error(): RecordingError | undefined {
    if (!this.#first) return undefined;
    const { loss, place, resumedAt } = this.#first;
    const resumed = resumedAt?.name === place.name && resumedAt.offset > place.offset;
    // A frame that seems to pass the end of the file, with good frames after it, has a damaged length.
    const cause: Loss = loss.kind === "cut" && resumed ? { kind: "damaged", reason: "a frame is incomplete" } : loss;
    let [code, message] = describe(cause, place);
    if (resumed) message += `; reading resumed at offset ${resumedAt.offset}`;
    if (this.#count > 1)
      message += `; ${this.#count - 1} more ${this.#count === 2 ? "fault follows" : "faults follow"}`;
    return new RecordingError(code, message, place.offset);
  }
}

function describe(loss: Loss, { name, offset }: Place): [code: string, message: string] {
  switch (loss.kind) {
    case "cut":
      return [
        "RECORDING_TRUNCATED",
        `${name} is cut short at offset ${offset}: it is still being written, or its end was lost`,
      ];
    case "damaged":
      return ["RECORDING_DAMAGED", `${name} is damaged at offset ${offset}: ${loss.reason}`];
    case "oversized":
      return [
        "RECORDING_FRAME_TOO_LARGE",
        `${name} has a frame at offset ${offset} that is larger than the limit of ${CONTENT_LIMIT >> 20} MiB` +
          (offset === 0 ? "; it may not be a ptx recording" : ""),
      ];
    case "crowded":
      return [
        "RECORDING_FRAME_TOO_LARGE",
        `${name} has a record at offset ${offset} that holds more than the limit of ${VALUE_LIMIT} values`,
      ];
    case "failed":
      return ["RECORDING_INCOMPLETE", `${name} ends at offset ${offset} because its trace failed: ${loss.reason}`];
  }
}
