import type { Command, NamedCommand } from "../flags/command.js";

export interface CommandEntry {
  readonly name: string;
  readonly summary: string;
  /** Only the command that runs is loaded. */
  load(): Promise<{ command: Command }>;
}

export const commands: readonly CommandEntry[] = [
  { name: "trace", summary: "Print the system calls of a command or a process", load: () => import("./trace.js") },
  { name: "why", summary: "Say why a command fails, or what a process waits for", load: () => import("./why.js") },
  { name: "record", summary: "Write system calls to a compact file", load: () => import("./record.js") },
  { name: "show", summary: "Print a recording as trace would have", load: () => import("./show.js") },
  {
    name: "report",
    summary: "Sum up a recording: processes, files, failures, times",
    load: () => import("./report.js"),
  },
  { name: "diff", summary: "List how two recorded runs differ", load: () => import("./diff.js") },
  { name: "view", summary: "Browse a recording in the terminal", load: () => import("./view.js") },
  { name: "export", summary: "Convert a recording for Perfetto, or to Parquet", load: () => import("./export.js") },
  { name: "doctor", summary: "Find out what works on this machine", load: () => import("./doctor.js") },
  { name: "completions", summary: "Print a completion script for a shell", load: () => import("./completions.js") },
  { name: "manual", summary: "Print the manual page", load: () => import("./manual.js") },
];

export async function loadCommand({ name, summary, load }: CommandEntry): Promise<NamedCommand> {
  return { name, summary, ...(await load()).command };
}

export function loadAllCommands(): Promise<NamedCommand[]> {
  return Promise.all(commands.map(loadCommand));
}
