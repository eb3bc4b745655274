// What a call refers to, whichever syscall it is.
import { Presenter } from "../decode/presenter.js";
import { Path } from "../decode/values.js";
import { callOf } from "./syscall.js";
import type { BlockedEvent, SyscallEvent } from "./types.js";

/** The exact bytes of the arguments that path filters look at. */
export function pathsOf(event: SyscallEvent | BlockedEvent): Uint8Array[] {
  const presenter = new Presenter(true);
  presenter.present(callOf(event).decode().values, "");
  return presenter.strings.flatMap(([, value]) => (value instanceof Path ? [value.copy()] : []));
}
