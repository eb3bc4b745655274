export { type Mentions, mentionsOf, type PathMention } from "./mentions.js";
export { compressFrame, decompressFrame, pathMatcher } from "./native.js";
