import { type AnyAbi, processor } from "../arch/index.js";

/** A call's line in a log, cut into its parts. Text is Latin-1, so that a character is a byte. */
export class CallText {
  abi: AnyAbi = processor.abi;
  /** What stands between the parentheses. */
  args = "";
  /** The log begins after the call's first half, so nothing says which arguments these are. */
  isHeadless = false;
  /** What follows ` = `, without marks and the duration. Empty if the line has no such part. */
  result = "";
  /** As in `Call`. */
  returned: number | undefined;
  /** An error whose number is not known. */
  error: string | undefined;
  /** Why it has no result, if it has none. */
  absence: "unfinished" | "detached" | "unavailable" = "unfinished";
  /** NaN if the log does not tell. */
  duration = Number.NaN;
  injected = false;
  delayed = false;
  /** In hexadecimal. */
  instructionPointer: string | undefined;
  /** The lines of `-k`, without their ` > `. */
  frames: string[] | undefined;
  /** The bytes of each buffer that was dumped. */
  dumps: string[] | undefined;

  constructor(readonly name: string) {}
}
