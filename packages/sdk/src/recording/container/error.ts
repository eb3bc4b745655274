import { PtxError } from "@ptx/core";

/** A recording could not be read to its end. Every intact event has been delivered before this is thrown. */
export class RecordingError extends PtxError {
  constructor(
    code: string,
    message: string,
    /** Where in the file the first fault is, in bytes. */
    readonly offset: number,
  ) {
    super(code, message);
  }
}
