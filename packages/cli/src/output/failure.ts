import { PtxError } from "@ptx/sdk";
import { type Ending, FAILURE } from "../process/ending.js";
import { notice } from "./notice.js";

/** As shells have them. */
const STATUS_BY_CODE: Readonly<Record<string, number>> = { COMMAND_NOT_EXECUTABLE: 126, COMMAND_NOT_FOUND: 127 };

/** Tells the user in one line, and gives the status to end with. */
export function reportFailure(error: unknown): Ending {
  if (error instanceof PtxError) {
    notice(error.message);
    return { status: STATUS_BY_CODE[error.code] ?? 1 };
  }
  const lines = error instanceof Error && process.env.PTX_DEBUG ? error.stack?.split("\n") : undefined;
  for (const line of lines ?? [`internal error: ${error} (PTX_DEBUG=1 shows where)`]) notice(line);
  return FAILURE;
}

/** Whether the reader of the output went away, as `head` does. */
export function isClosedOutput(error: unknown): boolean {
  return error instanceof PtxError && error.code === "OUTPUT_CLOSED";
}
