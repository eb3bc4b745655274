// The two ABIs of x86: their numbers, the sizes of their C types, and their own rows and layouts.
import type { Layouts, Model } from "../../decode/model.js";
import { Numbering } from "../../uapi/numbering.js";
import type { AbiFacts } from "../architecture.js";
import constants from "./constants.txt";
import i386 from "./syscalls-i386.txt";
import x86_64 from "./syscalls-x86_64.txt";

export type Abi = "x86_64" | "i386";

/** Each is loaded when one of its calls is first decoded. */
export const architectureFamilies = {
  "x86-state": (): typeof import("./state-calls.js") => require("./state-calls.js"),
  "x86-stat": (): typeof import("./stat.js") => require("./stat.js"),
  "x86-multiplexers": (): typeof import("./multiplexers.js") => require("./multiplexers.js"),
  i386: (): typeof import("./i386-calls.js") => require("./i386-calls.js"),
};

const userArea = (): typeof import("./user-area.js") => require("./user-area.js");

function layoutsOf(abi: Abi, savedMaskDistance: number): Layouts {
  let stat: ReturnType<Layouts["stat"]> | undefined;
  return {
    stat: () => (stat ??= architectureFamilies["x86-stat"]().statLayouts[abi]),
    generalRegisters: () => userArea().generalRegisters[abi],
    floatRegisters: () => userArea().floatRegisters[abi],
    describeUserOffset: (offset) => userArea().describeOffset(offset, abis[abi].word),
    savedMaskDistance,
    oldDeviceSize: abi === "i386" ? 2 : 8,
    packsEpollEvent: true,
    padsSemaphoreTimes: true,
    syscallName: (auditArch, number) =>
      [abis.x86_64, abis.i386].find((facts) => facts.auditArch === auditArch)?.numbering.nameOf(number),
  };
}

const X86_64: Model = { index: 1, word: 8, time: 8, constants, layouts: layoutsOf("x86_64", 296) };
const I386: Model = { index: 2, word: 4, time: 4, constants, layouts: layoutsOf("i386", 248) };
const I386_TIME64: Model = { index: 3, word: 4, time: 8, constants, layouts: I386.layouts };

export const abis: Readonly<Record<Abi, AbiFacts>> = {
  x86_64: { auditArch: 0xc000_003e, numbering: new Numbering(x86_64), word: 8, modelOf: () => X86_64 },
  i386: {
    auditArch: 0x4000_0003,
    numbering: new Numbering(i386),
    word: 4,
    multiplexers: { network: "socketcall", ipc: "ipc" },
    modelOf: (syscall) => (syscall.endsWith("time64") ? I386_TIME64 : I386),
    ownForm: (syscall) => architectureFamilies.i386().forms[syscall],
  },
};
