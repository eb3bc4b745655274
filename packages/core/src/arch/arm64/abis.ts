// The ABI of arm64: its numbers, its constants, and its own forms and layouts.
import type { Layouts, Model } from "../../decode/model.js";
import { Numbering } from "../../uapi/numbering.js";
import type { AbiFacts } from "../architecture.js";
import constants from "./constants.txt";
import numbers from "./syscalls-aarch64.txt";

export type Arm64Abi = "aarch64";

const AUDIT_ARCH_AARCH64 = 0xc000_00b7;
const numbering = new Numbering(numbers);

const stat = (): typeof import("./stat.js") => require("./stat.js");
const userArea = (): typeof import("./user-area.js") => require("./user-area.js");
const processes = (): typeof import("../../table/families/process.js") => require("../../table/families/process.js");

const layouts: Layouts = {
  stat: () => stat().statLayout,
  generalRegisters: () => userArea().generalRegisters,
  floatRegisters: () => userArea().floatRegisters,
  describeUserOffset: (offset) => userArea().describeOffset(offset),
  // After the siginfo, and the flags, link and stack of the ucontext.
  savedMaskDistance: 168,
  oldDeviceSize: 4,
  packsEpollEvent: false,
  padsSemaphoreTimes: false,
  syscallName: (auditArch, number) => (auditArch === AUDIT_ARCH_AARCH64 ? numbering.nameOf(number) : undefined),
};

const AARCH64: Model = { index: 4, word: 8, time: 8, constants, layouts };

export const abis: Readonly<Record<Arm64Abi, AbiFacts>> = {
  aarch64: {
    auditArch: AUDIT_ARCH_AARCH64,
    numbering,
    word: 8,
    modelOf: () => AARCH64,
    ownForm: (syscall) => (syscall === "clone" ? processes().cloneWithTlsFirst : undefined),
  },
};
