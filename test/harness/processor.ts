// What tests must know of the processor that they run on.
import { test } from "vitest";
import { OTHER_PROCESSOR } from "./skips.mjs";

export const isArm = process.arch === "arm64";

/** Gives what `byProcessor({ x64, arm64 })` lists for this one. */
export const byProcessor = (choices) => choices[process.arch];

function testOn(arch) {
  async function onRightProcessor({ skip }, use) {
    skip(process.arch !== arch, `${OTHER_PROCESSOR} ${arch}`);
    await use(undefined);
  }
  return test.extend({ processor: [onRightProcessor, { auto: true }] });
}

/** For tests of what only one processor has. On the other, they are skipped with that reason. */
export const x86Test = testOn("x64");
export const armTest = testOn("arm64");

/** The calls that the C library's functions of these names make. */
export const ACCESS = isArm ? "faccessat" : "access";
export const EPOLL_WAIT = isArm ? "epoll_pwait" : "epoll_wait";
