import { warnOfMisspelt } from "@ptx/core";
import type { LaunchOptions, RecordOptions, Selection, TraceOptions } from "./options.js";

/** The compiler sees to it that no option is left out. */
export function namesOf<Options>(names: Record<keyof Options, 0>): string[] {
  return Object.keys(names);
}

const selection = { syscalls: 0, signals: 0, status: 0, errors: 0, paths: 0, fds: 0 } as const;
const launch = { cwd: 0, env: 0, stdio: 0, user: 0, argv0: 0, inherit: 0 } as const;

export const SELECTION_OPTIONS = namesOf<Selection>(selection);
export const LAUNCH_OPTIONS = namesOf<LaunchOptions>(launch);
export const TRACE_OPTIONS = namesOf<TraceOptions>({
  ...selection,
  ...launch,
  stringLimit: 0,
  verbose: 0,
  environment: 0,
  descriptors: 0,
  wholeReads: 0,
  wholeWrites: 0,
  instructionPointers: 0,
  stacks: 0,
  namespaceIds: 0,
  lookups: 0,
  follow: 0,
  syscallLimit: 0,
  detachOnExec: 0,
  killOnExit: 0,
  record: 0,
  intercept: 0,
  interceptSignals: 0,
  interceptLaunch: 0,
  inject: 0,
  signal: 0,
  seccomp: 0,
  attach: 0,
  executedBy: 0,
  fast: 0,
  vdso: 0,
  onStop: 0,
  onWarning: 0,
});
const RECORD_OPTIONS = namesOf<RecordOptions>({ path: 0, rotateBytes: 0, keepFiles: 0 });
const INHERIT_OPTIONS = namesOf<NonNullable<LaunchOptions["inherit"]>>({
  ignoredSignals: 0,
  blockedSignals: 0,
  pendingSignals: 0,
  softLimits: 0,
  openFileLimit: 0,
  timers: 0,
  parentDeathSignal: 0,
  childSubreaper: 0,
});

export function checkSpelling(options: TraceOptions): void {
  const { record, inherit, onWarning } = options;
  warnOfMisspelt(options, TRACE_OPTIONS);
  if (typeof record === "object") warnOfMisspelt({ ...record, onWarning }, RECORD_OPTIONS);
  if (typeof inherit === "object") warnOfMisspelt({ ...inherit, onWarning }, INHERIT_OPTIONS);
}
