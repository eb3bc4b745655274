export { type Mentions, mentionsOf, type PathMention } from "./mentions.js";
export { compressFrame, decompressFrame } from "./zstd.js";
