/** Later versions may add codes. */
export type PtxErrorCode =
  | "INVALID_OPTION"
  | "UNKNOWN_SYSCALL"
  | "INVALID_PATTERN"
  | "UNKNOWN_SIGNAL"
  | "UNKNOWN_ERRNO"
  | "UNSUPPORTED_SYSTEM"
  | "COMMAND_NOT_FOUND"
  | "COMMAND_NOT_EXECUTABLE"
  | "BAD_DIRECTORY"
  | "UNKNOWN_USER"
  | "CANNOT_CHANGE_USER"
  | "NO_SUCH_PROCESS"
  | "ALREADY_TRACED"
  | "ATTACH_DENIED"
  | "ATTACH_OWN_CHILD"
  | "CANNOT_DETACH"
  | "EVENTS_GONE"
  | "EVENTS_LOST"
  | "MALFORMED_EVENTS"
  | "SYSTEM_ERROR"
  | "ENGINE_FAILED"
  | "THREAD_RESUMED"
  | "THREAD_GONE"
  | "THREAD_BLOCKED"
  | "PROGRAM_RUNNING"
  | "DEBUG_ENDED"
  | "WRONG_STOP"
  | "NEEDS_SEIZE"
  | "BAD_ADDRESS"
  | "SYMBOL_NOT_FOUND"
  | "HARDWARE_UNAVAILABLE"
  | "HARDWARE_EXHAUSTED"
  | "PERMISSION_DENIED"
  | "NOT_SUPPORTED"
  | "INVALID_ARGUMENT"
  | "UNKNOWN_ARGUMENT"
  | "RECORDING_UNWRITABLE"
  | "RECORDING_WRITE_FAILED"
  | "RECORDING_UNREADABLE"
  | "NOT_A_RECORDING"
  | "RECORDING_TOO_NEW"
  | "RECORDING_TRUNCATED"
  | "RECORDING_DAMAGED"
  | "RECORDING_FRAME_TOO_LARGE"
  | "RECORDING_INCOMPLETE"
  | "RECORDING_CLOSED"
  | "LOG_LINE_TOO_LARGE"
  | "OUTPUT_FAILED"
  | "OUTPUT_CLOSED"
  | (string & {});

/** Every error that ptx raises. `code` is stable and listed in docs/errors.md; `message` is for people. */
export class PtxError extends Error {
  override readonly name = "PtxError";

  constructor(
    readonly code: PtxErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}
