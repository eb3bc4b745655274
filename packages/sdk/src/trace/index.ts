export { PtxError } from "@ptx/core";
export type * from "./options.js";
