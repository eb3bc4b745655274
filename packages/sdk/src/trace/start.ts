import { type ByteString, integerOption, invalidOption, listOption, PtxError, preloadRows } from "@ptx/core";
import { Interception } from "../intercept/interception.js";
import { launchWith } from "./launch.js";
import { checkSpelling } from "./option-names.js";
import type { AttachOptions, TraceOptions } from "./options.js";
import { encodeRequest } from "./request.js";
import { RunningTrace } from "./running-trace.js";
import type { Trace } from "./types.js";

function checkFast({ fast, follow, syscallLimit, seccomp, detachOnExec, attach }: TraceOptions): void {
  const conflict =
    (follow === false && "leave threads unfollowed") ||
    (syscallLimit !== undefined && "detach at a limit on calls") ||
    (detachOnExec && "detach at an exec") ||
    (attach?.length && "attach") ||
    (seccomp === false && "do without seccomp");
  if (fast && conflict) {
    throw new PtxError("INVALID_OPTION", `fast mode for a command rests on a seccomp filter, so it cannot ${conflict}`);
  }
}

/** Starts a command and traces it. Failures to start it reject `started`, `wait()` and the iteration. */
export function trace(command: ByteString, args: readonly ByteString[] = [], options: TraceOptions = {}): Trace {
  checkSpelling(options);
  checkFast(options);
  const attach = listOption("attach", options.attach ?? []).map((pid) => integerOption("a pid", pid, 1));
  const request = {
    ...encodeRequest(options),
    attach,
    executedBy: options.executedBy === undefined ? undefined : integerOption("executedBy", options.executedBy, 1),
    seccomp: options.seccomp ?? true,
    seccompUnderPolicy: options.seccomp,
    fast: options.fast,
    interceptLaunch: options.interceptLaunch,
    hideVdso: options.vdso === false,
  };
  const interception = Interception.of(options);
  const { started, stdio } = launchWith(command, args, options, (launch) => {
    return new RunningTrace({ ...request, launch }, options, interception);
  });
  started.stdio = stdio;
  if (!options.record && !options.syscalls) preloadRows();
  return started;
}

/** Traces processes that are running, with all their threads. */
export function attach(pids: number | readonly number[], options: AttachOptions = {}): Trace {
  checkSpelling(options);
  const targets = [pids].flat().map((pid) => integerOption("a pid", pid, 1));
  if (targets.length === 0) throw invalidOption("the pids", "at least one", pids);
  if (options.fast && options.follow === false) {
    throw new PtxError(
      "INVALID_OPTION",
      "fast mode changes code that threads share, so it cannot leave them unfollowed",
    );
  }
  if ((options as TraceOptions).vdso === false) {
    throw new PtxError("INVALID_OPTION", "vdso: false cannot attach: a running process has found its vDSO already");
  }
  return new RunningTrace(
    { ...encodeRequest(options), attach: targets, fast: options.fast },
    options,
    Interception.of(options),
  );
}
