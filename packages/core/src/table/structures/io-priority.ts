import { enumeration, textOf } from "../dsl.js";
import { inSequence } from "./numbered.js";

const ioClass = enumeration(inSequence("IOPRIO_CLASS_", "NONE RT BE IDLE"), "IOPRIO_CLASS_???");

export function showIoPriority(bits: number): string {
  return `IOPRIO_PRIO_VALUE(${textOf(ioClass, bits >>> 13)}, ${bits & 0x1fff})`;
}
