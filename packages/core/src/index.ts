export {
  ABIS,
  type Abi,
  type AnyAbi,
  type AnyFloatRegisterChanges,
  type AnyRegisterChanges,
  type AnyRegisterSet,
  abis,
  auditedAbi,
  compatProbes,
  decodeThreadArea,
  encodeThreadArea,
  type FloatRegisterChanges,
  type FloatRegisters,
  type FloatRegistersByNaming,
  floatingPoint,
  isCompat,
  type NumberedRegisters,
  type OptionalRequest,
  perAbi,
  processor,
  processors,
  type RegisterSet,
  type Registers,
  type RegistersByNaming,
  type ThreadArea,
  type VectorRegisters,
} from "./arch/index.js";
export * from "./catalog/index.js";
export * from "./checks/index.js";
export * from "./encode/index.js";
export * from "./events/index.js";
export * from "./log/index.js";
export * from "./recording/index.js";
export * from "./session/index.js";
export * from "./wire/index.js";
