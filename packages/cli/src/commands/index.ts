import type { Command } from "./command.js";

export interface CommandEntry {
  readonly name: string;
  readonly summary: string;
  /** Only the command that runs is loaded. */
  load(): Promise<{ command: Command }>;
}

export const commands: readonly CommandEntry[] = [
  { name: "record", summary: "Write system calls to a compact file", load: () => import("./record.js") },
  { name: "show", summary: "Print a recording as trace would have", load: () => import("./show.js") },
  {
    name: "report",
    summary: "Sum up a recording: processes, files, failures, times",
    load: () => import("./report.js"),
  },
  { name: "export", summary: "Convert a recording for Perfetto, or to Parquet", load: () => import("./export.js") },
];
