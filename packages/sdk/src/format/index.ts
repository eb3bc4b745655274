export type {
  Abi,
  AnyAbi,
  BlockedEvent,
  ConstantName,
  DescriptorInfo,
  ErrnoName,
  ExecEvent,
  ExitEvent,
  FlagName,
  ProcessInfo,
  RingEntry,
  SignalEvent,
  SignalInfo,
  SignalName,
  SpawnEvent,
  StackFrame,
  StopEvent,
  SyscallArgs,
  SyscallEvent,
  SyscallName,
  SyscallResult,
  TraceEvent,
} from "@ptx/core";
export { errnoName, errnoNumber, signalName, signalNumber, syscallClassNames, syscallNames } from "@ptx/core";
export { formatJson, jsonPieces } from "./json.js";
export type { FormatOptions, TimePrecision } from "./options.js";
export { Summary, type SummaryOptions, type SummaryRow } from "./summary.js";
export { createFormatter, type Formatter, type TextFormatter } from "./text.js";
