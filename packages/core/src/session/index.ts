export { Channel, engine } from "./channel.js";
export { PtxError } from "./error.js";
