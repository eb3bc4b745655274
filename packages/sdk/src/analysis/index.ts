export { FileTracker } from "./tracker/index.js";
export type { NamedPath, OpenFile, SocketInfo, ThreadId } from "./tracker/types.js";
