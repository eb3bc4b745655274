export { isLoggedCallName, LoggedCall } from "./logged-call.js";
export { loggedSignal } from "./logged-signal.js";
export {
  closingBracket,
  endOfOpaque,
  endOfString,
  escapeControls,
  NESTING_LIMIT,
  TOO_DEEP,
  unescaped,
} from "./syntax.js";
