export { PtxError } from "./error.js";
