export { Channel, engine } from "./channel.js";
export { Deferred } from "./deferred.js";
