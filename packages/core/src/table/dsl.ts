// All that a family file needs. docs/adding-a-syscall.md is the guide.

export * from "../decode/kind.js";
export type { Model } from "../decode/model.js";
export type { Presenter } from "../decode/presenter.js";
export { maskOf, type Scope } from "../decode/scope.js";
export type { Style } from "../decode/style.js";
export * from "../decode/values.js";
export type { Writer } from "../decode/writer.js";
export { constant } from "../uapi/constants.js";
export { Names } from "../uapi/names.js";
export * from "./kinds/arrays.js";
export * from "./kinds/choices.js";
export * from "./kinds/integers.js";
export * from "./kinds/pointers.js";
export * from "./kinds/strings.js";
export * from "./kinds/structs.js";
export * from "./kinds/symbols.js";
export * from "./row.js";
