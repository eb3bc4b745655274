export { asBuffer, choose, invalid, toBytes, toCount, toName, toWord } from "./arguments.js";
export { PtxError, type PtxErrorCode } from "./error.js";
export { type ByteString, bytesOption, integerOption, invalidOption, listOption, warnOfMisspelt } from "./options.js";
export { nearestWord, suggestion } from "./suggestion.js";
