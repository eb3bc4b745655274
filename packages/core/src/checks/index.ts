export { asBuffer, choose, invalid, toBytes, toCount, toName, toWord } from "./arguments.js";
export { PtxError } from "./error.js";
export { type ByteString, bytesOption, integerOption, invalidOption, listOption } from "./options.js";
export { nearestWord, suggestion } from "./suggestion.js";
