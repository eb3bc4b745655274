// What a call refers to, whichever syscall it is.
import { Presenter } from "../decode/presenter.js";
import type { Style } from "../decode/style.js";
import { Path } from "../decode/values.js";
import { callOf } from "./syscall.js";
import type { BlockedEvent, SyscallEvent } from "./types.js";

/** The exact bytes of the arguments that path filters look at. */
export function pathsOf(event: SyscallEvent | BlockedEvent): Uint8Array[] {
  const presenter = new Presenter(true);
  presenter.present(callOf(event).decode().values, "");
  return presenter.strings.flatMap(([, value]) => (value instanceof Path ? [value.copy()] : []));
}

/** The descriptors in a call's arguments, nested ones and `AT_FDCWD` too, and then the one that it returned. */
export function descriptorsOf(event: SyscallEvent | BlockedEvent): number[] {
  const found = new Set<number>();
  // Every kind that holds a descriptor asks its style about it.
  const collector: Style = {
    verbose: true,
    stringLimit: 0,
    arrayLimit: Number.POSITIVE_INFINITY,
    get atExit() {
      return collector;
    },
    quote: () => "",
    descriptor(fd) {
      found.add(fd);
      return "";
    },
  };
  const call = callOf(event);
  const { signature, values } = call.decode();
  for (const [index, { kind }] of signature.fields.entries()) {
    if (values[index] !== undefined) kind.show(values[index], collector);
  }
  if (signature.returns === "fd" && call.status === "successful") found.add(call.returned as number);
  return [...found];
}
