export { PtxError, type PtxErrorCode } from "@ptx/core";
export type {
  ArgumentValue,
  HeldThread,
  InterceptedCall,
  InterceptedSignal,
  Interceptors,
  SignalInterceptors,
  WholeArguments,
} from "../intercept/types.js";
export type * from "./options.js";
export { attach, trace } from "./start.js";
export type { Trace, TraceResult } from "./types.js";
