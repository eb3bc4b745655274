export { draftOf, encodeArgument, type RegisterChange } from "./arguments.js";
export { directoryOf } from "./fields.js";
export { encodeOutput, type OutputMemory } from "./outputs.js";
