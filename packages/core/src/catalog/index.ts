export { errnoMessage, errnoName, errnoNumber, errorMessage, isRestartCode } from "../uapi/errors.js";
export { signalName, signalNumber } from "../uapi/signals.js";
export type * from "../uapi/spellings.js";
export { selectSyscalls, syscallClasses, syscallClassNames, syscallNames } from "./filter.js";
export { constantIn, preloadRows, syscallName, syscallNumber } from "./lookup.js";
export { capturePlan } from "./plan.js";
export type { SyscallArgs, SyscallName, SyscallResult, UnknownSyscallName } from "./types.js";
