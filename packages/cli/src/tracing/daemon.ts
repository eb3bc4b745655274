// With -D, ptx runs twice: in its first process, which becomes the command, and in a grandchild, which traces that.
import { readSync, writeSync } from "node:fs";
import { PtxError } from "@ptx/sdk";
import type { Target } from "../flags/target.js";
import { type Ending, FAILURE } from "../process/ending.js";
import { exactBytes } from "../process/exact-bytes.js";
import { commandEnvironment } from "../process/inherited.js";
import { launcher, native } from "../process/native.js";
import { SIGNALS } from "../process/signals.js";

const bytesOf = (word: string | Uint8Array): Buffer => Buffer.from(word);

/** Without -D, and in the grandchild, this does nothing. Otherwise it returns only if the tracer has given up. */
export function becomeCommand({ daemonize, command, argv0, environmentChanges, user }: Target): Ending | undefined {
  if (daemonize === 0 || native.waitingCommand()) return undefined;
  const [file = "", ...args] = command;
  const failure = native.becomeTracedCommand({
    launcher,
    distance: daemonize,
    file: bytesOf(exactBytes(file)),
    argv: [argv0 ?? file, ...args].map(exactBytes).map(bytesOf),
    env: commandEnvironment(environmentChanges).map(bytesOf),
    user,
  });
  if (failure) throw new PtxError(failure.code, failure.message);
  return FAILURE;
}

export interface WaitingCommand {
  readonly pid: number;
  /** Lets it go on to its exec, once it is traced. */
  release(): void;
}

/** In the grandchild, waits until the first process can be traced. */
export function awaitCommand(): WaitingCommand {
  const [pid = 0, socket = -1] = native.waitingCommand() ?? [];
  native.ignoreSignals(Object.values(SIGNALS).filter((signal) => signal !== SIGNALS.SIGSTOP));
  native.surviveRealTimeSignals();
  if (readSync(socket, Buffer.alloc(64)) === 0) {
    throw new PtxError("NO_SUCH_PROCESS", "the command was killed before it began");
  }
  return { pid, release: () => void writeSync(socket, "\n") };
}
