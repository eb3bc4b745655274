import {
  type AnyAbi,
  bytesOption,
  errnoNumber,
  integerOption,
  invalidOption,
  listOption,
  PtxError,
  selectSyscalls,
  signalNumber,
  suggestion,
  type wire,
} from "@ptx/core";
import type { DescriptorSet, Selection, SyscallStatus } from "./options.js";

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

/** Only a call that failed has an error, so a selection by error is one by status too. */
function statusesOf({ status, errors }: Selection): wire.NumberSet.$Properties | undefined {
  const statuses = status && numberSet(listOption("status", status), statusNumber);
  if (!errors) return statuses;
  const failed = statusNumber("failed");
  const keepsFailed = !statuses || statuses.numbers?.includes(failed) !== statuses.inverted;
  return { numbers: keepsFailed ? [failed] : [], inverted: false };
}

export function descriptorSet(name: string, set: DescriptorSet | undefined): wire.NumberSet.$Properties | undefined {
  if (set === undefined) return undefined;
  const inverted = typeof set === "object" && "except" in set;
  const numbers = listOption(name, inverted ? set.except : set).map((fd) =>
    integerOption(`an entry of ${name}`, fd, 0),
  );
  return { numbers, inverted };
}

/** `abis` are those of the calls to select among. Default: this machine's. */
export function encodeSelection(selection: Selection, abis?: readonly AnyAbi[]): wire.Selection.$Properties {
  const { syscalls, signals, errors, paths = [] } = selection;
  if (syscalls && !listOption("syscalls", syscalls).every((item) => typeof item === "string")) {
    throw invalidOption("syscalls", "an array of strings", syscalls);
  }
  return {
    // 32-bit programs reach connect and its like through socketcall.
    syscalls: syscalls && selectSyscalls(syscalls, { multiplexers: true, abis }),
    signals: signals && numberSet(listOption("signals", signals), signalNumber),
    statuses: statusesOf(selection),
    errors: errors && numberSet(listOption("errors", errors), errnoNumber),
    fds: descriptorSet("fds", selection.fds),
    paths: listOption("paths", paths).map((path) => bytesOption("an entry of paths", path)),
  };
}
