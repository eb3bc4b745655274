import { type ByteString, PtxError } from "@ptx/core";
import { inputsOf, type RecordingSource } from "../recording/container/source.js";
import { type OpenRecordingOptions, openRecording } from "../recording/recording.js";
import { compileSelection, type Filter } from "../recording/selection.js";
import type { LogInfo, Recording } from "../sources/recording.js";
import { FileTracker } from "../tracker/index.js";
import type { Encoder } from "./encoder.js";
import { Output } from "./output.js";
import { Programs } from "./programs.js";

export interface ExportOptions extends OpenRecordingOptions {
  format: "perfetto" | "parquet";
  /** A file to create, with mode 0600, or an open descriptor, which is left open. */
  output: ByteString | number;
}

/**
 * Converts a recording, and gives the number of events that were selected. From a damaged recording it writes a valid
 * file of the intact events, and then throws.
 */
export async function exportRecording(
  source: RecordingSource,
  options: ExportOptions,
): Promise<{ events: number; log?: LogInfo }> {
  const { format, onProgress } = options;
  if (format !== "perfetto" && format !== "parquet") {
    throw new PtxError("INVALID_OPTION", `format must be "perfetto" or "parquet", not ${JSON.stringify(format)}`);
  }
  const filter = compileSelection(options);
  const { createEncoder } = await (format === "perfetto" ? import("./perfetto.js") : import("./parquet.js"));
  // Selected here, not by the reader: a call that is left out may still have opened the file of one that is kept.
  const recording = await openRecording(source, { onProgress });
  const { log } = recording;
  try {
    const output = new Output(options.output, inputsOf(source));
    try {
      const events = await convert(recording, filter, await createEncoder(recording.header), output);
      return log ? { events, log } : { events };
    } finally {
      output.close();
    }
  } finally {
    await recording.close();
  }
}

async function convert(
  recording: Recording,
  filter: Filter | undefined,
  encoder: Encoder,
  output: Output,
): Promise<number> {
  const files = new FileTracker(recording);
  const programs = new Programs(recording.alreadyRunning);
  let count = 0;
  let failure: unknown;
  try {
    for await (const events of recording.batches()) {
      for (const event of events) {
        const program = programs.follow(event);
        if (!filter || filter(event, files)) {
          encoder.add(event, program, files);
          count++;
        }
        files.follow(event);
      }
      await output.write(encoder.take());
    }
  } catch (error) {
    if (output.isBroken) throw error;
    failure = error;
  }
  encoder.finish();
  await output.write(encoder.take());
  if (failure) throw failure;
  return count;
}
