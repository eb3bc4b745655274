import { PtxError, selectSyscalls, signalNumber, suggestion, type wire } from "@ptx/core";
import { bytesOption, invalidOption, listOption } from "./checks.js";
import type { Selection, SyscallStatus } from "./options.js";

/** In the order of the schema's Status. */
export const STATUSES: readonly SyscallStatus[] = ["successful", "failed", "unfinished", "unavailable", "detached"];

function statusNumber(name: string): number {
  const number = STATUSES.indexOf(name as SyscallStatus);
  if (number >= 0) return number;
  throw new PtxError("INVALID_OPTION", `unknown status ${JSON.stringify(name)}${suggestion(name, STATUSES)}`);
}

/** Items apply in order, and a list that starts by leaving out starts from everything. */
function numberSet(
  items: readonly (string | number)[],
  numberOf: (name: string) => number,
): wire.NumberSet.$Properties {
  const numbers = new Set<number>();
  let inverted = String(items[0]).startsWith("!");
  for (const item of items.map(String)) {
    const isIncluded = !item.startsWith("!");
    const name = isIncluded ? item : item.slice(1);
    if (name === "all" || name === "none") {
      numbers.clear();
      inverted = (name === "all") === isIncluded;
    } else if (isIncluded === inverted) numbers.delete(numberOf(name));
    else numbers.add(numberOf(name));
  }
  return { numbers: [...numbers], inverted };
}

export function encodeSelection({ syscalls, signals, status, paths = [] }: Selection): wire.Selection.$Properties {
  if (syscalls && !listOption("syscalls", syscalls).every((item) => typeof item === "string")) {
    throw invalidOption("syscalls", "an array of strings", syscalls);
  }
  return {
    // 32-bit programs reach connect and its like through socketcall.
    syscalls: syscalls && selectSyscalls(syscalls, { multiplexers: true }),
    signals: signals && numberSet(listOption("signals", signals), signalNumber),
    statuses: status && numberSet(listOption("status", status), statusNumber),
    paths: listOption("paths", paths).map((path) => bytesOption("an entry of paths", path)),
  };
}
