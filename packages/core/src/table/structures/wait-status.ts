import { signalName, signalNumber } from "../../uapi/signals.js";
import { converted, hexText, type Kind, Names, uint } from "../dsl.js";

/** What the `W*` macros find in a status. */
export interface WaitStatus {
  state: "exited" | "killed" | "stopped" | "continued" | "unknown";
  /** The whole integer. */
  status: number;
  exitCode?: number;
  signal?: string;
  coreDumped?: boolean;
}

const ptraceEvents = new Names("PTRACE_EVENT_*");

function decode(status: number): WaitStatus {
  const low = status & 0x7f;
  const high = (status >> 8) & 0xff;
  if ((status & 0xff) === 0x7f) return { state: "stopped", status, signal: signalName(high & 0x7f) };
  if (low === 0) return { state: "exited", status, exitCode: high };
  if (low !== 0x7f) return { state: "killed", status, signal: signalName(low), coreDumped: (status & 0x80) !== 0 };
  return { state: status === 0xffff ? "continued" : "unknown", status };
}

/** The other fields count where they disagree with `status`. */
function encode(value: Partial<WaitStatus> | number): unknown {
  if (typeof value !== "object" || value === null) return value;
  const known = decode(value.status ?? 0);
  const { state, status, exitCode = 0, signal = "0", coreDumped } = { ...known, ...value };
  if (Object.entries(value).every(([key, item]) => known[key as keyof WaitStatus] === item)) return status;
  if (state === "exited") return exitCode === (exitCode & 0xff) ? exitCode << 8 : value;
  if (state === "killed") return signalNumber(signal) | (coreDumped ? 0x80 : 0);
  if (state === "stopped") return (signalNumber(signal) << 8) | 0x7f;
  return state === "continued" ? 0xffff : value;
}

function showState(value: WaitStatus): string {
  switch (value.state) {
    case "exited":
      return `{WIFEXITED(s) && WEXITSTATUS(s) == ${value.exitCode}}`;
    case "killed":
      return `{WIFSIGNALED(s) && WTERMSIG(s) == ${value.signal}${value.coreDumped ? " && WCOREDUMP(s)" : ""}}`;
    case "stopped":
      return `{WIFSTOPPED(s) && WSTOPSIG(s) == ${value.signal}${value.status & 0x8000 ? " | 0x80" : ""}}`;
    case "continued":
      return "{WIFCONTINUED(s)}";
    default:
      return hexText(value.status & 0xffff);
  }
}

export const waitStatus: Kind<WaitStatus> = converted(
  uint,
  decode,
  (value) => {
    const event = value.status >>> 16;
    if (event === 0) return showState(value);
    const eventName = ptraceEvents.entries.find(([, number]) => Number(number) === event)?.[0];
    return `${showState(value)}|${eventName ?? hexText(event)}<<16`;
  },
  encode,
);
