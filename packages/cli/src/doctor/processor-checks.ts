import { compatProbes } from "@ptx/core";
import { type Debugger, debug } from "@ptx/sdk";
import { launcher } from "../process/native.js";
import type { Check } from "./check.js";
import { probeArguments, traceProbe } from "./probe.js";

async function announcedAddress(program: Debugger): Promise<bigint> {
  for (;;) {
    const stop = await program.runToSyscall();
    if (stop.type === "syscall-entry" && stop.name === "getppid") return stop.args[0] ?? 0n;
  }
}

export const watchpointCheck: Check = {
  name: "watchpoints",
  async run(signal) {
    await using program = await debug(launcher, probeArguments("store"), { signal, stdio: "ignore" });
    const advice = "Software breakpoints still work. For watchpoints, use bare metal, KVM or QEMU.";
    try {
      await program.watch(await announcedAddress(program), { size: 8 });
    } catch (error) {
      return { works: false, detail: (error as Error).message, advice };
    }
    if ((await program.continue()).type === "watchpoint") return { works: true, detail: "a debug register fired" };
    return { works: false, detail: "the debug registers never fire", advice };
  },
};

export const compatChecks: readonly Check[] = compatProbes.map(({ title, program, abi, failure, advice }) => ({
  name: title,
  async run(signal) {
    const { exitCode, getppids } = await traceProbe(program, { signal });
    if (exitCode !== 0) return { works: false, detail: `${failure}, traced or not`, advice };
    if (getppids[0]?.abi === abi) return { works: true, detail: `decoded as ${abi}` };
    return { works: false, detail: `the call was not reported as ${abi}`, advice: "Use a newer kernel." };
  },
}));
