export { Cursor, fieldsOf } from "./cursor.js";
export { ptx as debugWire } from "./generated/debug.js";
export { ptx as wire } from "./generated/trace.js";
export { fromBigInt, toSigned, toUnsigned } from "./integers.js";
