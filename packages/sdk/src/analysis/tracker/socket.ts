import type { SocketInfo } from "./types.js";

export type Socket = SocketInfo;
