export { type Mentions, mentionsOf, type PathMention } from "./mentions.js";
export { compressFrame, decompressFrame, type PathMatcher, pathMatcher } from "./native.js";
