export * from "./events/index.js";
export * from "./recording/index.js";
export * from "./session/index.js";
export * from "./table/index.js";
export * from "./wire/index.js";
