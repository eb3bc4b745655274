export { Channel, engine } from "./channel.js";
export { Deferred } from "./deferred.js";
export { nextTurn, pause } from "./timers.js";
