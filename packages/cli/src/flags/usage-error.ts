import { PtxError } from "@ptx/sdk";
import type { Arguments } from "./flag.js";

/** A mistake on the command line. */
export function usageError(message: string): PtxError {
  return new PtxError("USAGE", message);
}

/** Fails if both flags were given. */
export function refuseTogether(args: Arguments, first: string, second: string, reason?: string): void {
  if (!args.has(first) || !args.has(second)) return;
  const because = reason === undefined ? "" : `: ${reason}`;
  throw usageError(`${args.spelling(first)} cannot be used with ${args.spelling(second)}${because}`);
}

/** For a command that takes only flags. */
export function refuseOperands(args: Arguments): void {
  if (args.operands.length > 0) throw usageError(`unexpected argument "${args.operands[0]}"`);
}
