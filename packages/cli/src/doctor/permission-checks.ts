import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { launcher } from "../process/native.js";
import { ProcFolder, readProcFile } from "../process/procfs.js";
import type { Check } from "./check.js";
import { PROBE_CALLS, probeArguments, traceProbe } from "./probe.js";

const CAP_SYS_PTRACE = 1n << 19n;
const PATIENCE_MS = 20_000;

export const launchCheck: Check = {
  name: "tracing",
  isEssential: true,
  async run(signal) {
    const { length } = (await traceProbe("calls", { signal })).getppids;
    const detail = `saw ${length} of a command's ${PROBE_CALLS} calls`;
    if (length === PROBE_CALLS) return { works: true, detail };
    return { works: false, detail, advice: "This kernel's ptrace is incomplete; use a real Linux kernel." };
  },
};

export const attachCheck: Check = {
  name: "attaching",
  // Another ptx does it, as Yama is lenient with a process's own ancestors.
  async run() {
    const target = spawn(launcher, probeArguments("idle"), { stdio: ["pipe", "ignore", "ignore"] });
    await once(target, "spawn");
    const words = ["trace", "-q", "-o", "/dev/null", "--duration=1ms", "-p", `${target.pid}`];
    const { status, stderr } = spawnSync(launcher, words, { encoding: "utf8", timeout: PATIENCE_MS });
    target.kill("SIGKILL");
    await once(target, "exit");
    if (status === 0) return { works: true, detail: "attached to a process that is not a descendant" };
    return { works: false, detail: stderr.trim().replace(/^ptx: (cannot attach to \d+: )?/, "") || "no answer" };
  },
};

export const yamaCheck: Check = {
  name: "Yama",
  async run() {
    const scope = readProcFile("sys/kernel/yama/ptrace_scope")?.trim();
    if (scope === undefined) return { works: true, detail: "not in this kernel" };
    const setting = `ptrace_scope is ${scope}`;
    if (scope === "0") return { works: true, detail: `${setting}, which restricts nothing` };
    if (scope === "3") {
      const advice = "Remove kernel.yama.ptrace_scope=3 from /etc/sysctl.d, and reboot.";
      return { works: false, detail: `${setting}, which forbids all tracing`, advice };
    }
    const capabilities = BigInt(`0x${ProcFolder.own.statusField("CapEff") ?? 0}`);
    if (capabilities & CAP_SYS_PTRACE) return { works: true, detail: `${setting}, and CAP_SYS_PTRACE lifts it` };
    return {
      works: false,
      detail: `${setting}, so only root can ${scope === "1" ? "use -p" : "trace"}`,
      advice: "Run ptx as root, or run: sudo sysctl kernel.yama.ptrace_scope=0",
    };
  },
};
