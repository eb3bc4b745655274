import { readdirSync, readFileSync } from "node:fs";
import { native } from "./native.js";

export interface ProcessState {
  /** The letter that `ps` shows. A tracee that is stopped in any way has `t`. */
  readonly state: string;
  /** As /proc numbers it, so only good for comparing with another group from here. */
  readonly group: number;
  /** The foreground group of its terminal, numbered in the same way, or -1. */
  readonly foregroundGroup: number;
}

/** A process's folder in /proc. Its name is not the pid that we know, if /proc belongs to another pid namespace. */
export class ProcFolder {
  static readonly own = new ProcFolder("self");

  private constructor(private readonly name: string) {}

  /** Undefined if the process is gone, or /proc does not show it. */
  static of(pid: number): ProcFolder | undefined {
    const id = native.idInProc(pid);
    return id === null ? undefined : new ProcFolder(`${id}`);
  }

  /** Undefined once the process is gone. */
  state(): ProcessState | undefined {
    const stat = readProcFile(`${this.name}/stat`);
    if (stat === undefined) return undefined;
    const [state = "", , group, , , foregroundGroup] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return { state, group: Number(group), foregroundGroup: Number(foregroundGroup) };
  }

  statusField(name: string): string | undefined {
    return readProcFile(`${this.name}/status`)?.match(new RegExp(`^${name}:\\s*(.*)$`, "m"))?.[1];
  }

  /** The processes of its group, apart from ptx. */
  groupMembers(): ProcFolder[] {
    const [group, ownName] = [this.state()?.group, ProcFolder.own.statusField("Tgid")];
    if (group === undefined) return [];
    const names = readdirSync("/proc").filter((name) => /^\d+$/.test(name) && name !== ownName);
    return names.map((name) => new ProcFolder(name)).filter((folder) => folder.state()?.group === group);
  }
}

export function readProcFile(path: string): string | undefined {
  try {
    return readFileSync(`/proc/${path}`, "latin1");
  } catch {
    return undefined;
  }
}
