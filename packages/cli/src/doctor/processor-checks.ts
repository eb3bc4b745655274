import { debug } from "@ptx/sdk";
import { launcher } from "../process/native.js";
import type { Check } from "./check.js";
import { probeArguments, traceProbe } from "./probe.js";

export const watchpointCheck: Check = {
  name: "watchpoints",
  async run(signal) {
    await using program = await debug(launcher, probeArguments("store"), { signal, stdio: "ignore" });
    const advice = "Software breakpoints still work. For watchpoints, use bare metal, KVM or QEMU.";
    try {
      await program.watch("PTX_PROBE_WATCHED");
    } catch (error) {
      return { works: false, detail: (error as Error).message, advice };
    }
    if ((await program.continue()).type === "watchpoint") return { works: true, detail: "a debug register fired" };
    return { works: false, detail: "the debug registers never fire", advice };
  },
};

function i386Check(name: string, probe: "i386" | "int80", failure: string): Check {
  return {
    name,
    async run(signal) {
      const { exitCode, getppids } = await traceProbe(probe, { signal });
      if (exitCode !== 0) {
        const advice = "If you need it, boot a kernel that has CONFIG_IA32_EMULATION, with ia32_emulation=on.";
        return { works: false, detail: `${failure}, traced or not`, advice };
      }
      if (getppids[0]?.abi === "i386") return { works: true, detail: "decoded as i386" };
      return { works: false, detail: "the call was not reported as i386", advice: "Use a newer kernel." };
    },
  };
}

export const program32Check = i386Check("32-bit", "i386", "32-bit programs do not run here");
export const int80Check = i386Check("int 0x80", "int80", "32-bit calls from a 64-bit program fault here");
