import { ProcFolder } from "../process/procfs.js";
import type { Check } from "./check.js";
import { PROBE_CALLS, traceProbe } from "./probe.js";

export const seccompCheck: Check = {
  name: "seccomp",
  async run(signal) {
    const { statistics } = await traceProbe("calls", { signal, syscalls: ["exit_group"], seccomp: true });
    if (statistics && statistics.calls < PROBE_CALLS) {
      return { works: true, detail: "the kernel skips the calls that -e leaves out" };
    }
    return { works: false, detail: "a narrowed trace stops at every call, and is slower", advice: filterAdvice() };
  },
};

export const fastModeCheck: Check = {
  name: "fast mode",
  async run(signal) {
    const warnings: string[] = [];
    const onWarning = (message: string): void => void warnings.push(message);
    const { getppids, statistics } = await traceProbe("calls", { signal, fast: true, onWarning });
    if (getppids.length !== PROBE_CALLS) {
      const detail = `saw ${getppids.length} of a command's ${PROBE_CALLS} calls`;
      return { works: false, detail, advice: "Leave --fast off." };
    }
    const { calls = 0, callsWithoutStop = 0 } = statistics ?? {};
    if (callsWithoutStop > 0) return { works: true, detail: `${callsWithoutStop} of ${calls} calls took no stop` };
    return {
      works: false,
      detail: warnings[0] ?? "--fast stops at every call, and gains nothing",
      advice: filterAdvice(),
    };
  },
};

function filterAdvice(): string {
  return ProcFolder.own.statusField("Seccomp") === "2"
    ? "ptx runs under another seccomp filter. Let it allow seccomp(2), or start the container with --security-opt seccomp=unconfined."
    : "It needs CONFIG_SECCOMP_FILTER, and a security policy that allows seccomp(2) and executable mappings.";
}
