export { compressFrame, decompressFrame } from "./zstd.js";
