import { readdirSync, readFileSync } from "node:fs";

export interface ProcessState {
  /** The letter that `ps` shows. A tracee that is stopped in any way has `t`. */
  readonly state: string;
  readonly group: number;
  /** The foreground group of its terminal, or -1. */
  readonly foregroundGroup: number;
}

/** Undefined once the process is gone. */
export function processState(pid: number): ProcessState | undefined {
  const stat = readProcFile(`${pid}/stat`);
  if (stat === undefined) return undefined;
  const [state = "", , group, , , foregroundGroup] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  return { state, group: Number(group), foregroundGroup: Number(foregroundGroup) };
}

export function statusField(pid: number, name: string): string | undefined {
  return readProcFile(`${pid}/status`)?.match(new RegExp(`^${name}:\\s*(.*)$`, "m"))?.[1];
}

export function membersOfGroup(group: number): number[] {
  const pids = readdirSync("/proc").map(Number).filter(Number.isInteger);
  return pids.filter((pid) => processState(pid)?.group === group);
}

export function readProcFile(path: string): string | undefined {
  try {
    return readFileSync(`/proc/${path}`, "latin1");
  } catch {
    return undefined;
  }
}
