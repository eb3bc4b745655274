import { abis, processor } from "../arch/index.js";
import { Chosen } from "../decode/values.js";
import { loadSiginfo } from "../events/lifecycle.js";
import { escapeControls } from "./syntax.js";
import { parseTerms } from "./terms.js";
import { ValueParser } from "./value-parser.js";

/** The fields of a signal's event, from its `siginfo_t` as text. It is shown as it was written. */
export function loggedSignal(signal: string, text: string): { signal: string; info: unknown } {
  const { siginfo } = loadSiginfo();
  const written = text || `{si_signo=${signal}}`;
  const info = new ValueParser(abis[processor.abi].modelOf(""), 0).at(0, siginfo, parseTerms(written)[0]) ?? {};
  return { signal, info: new Chosen({ ...siginfo, show: () => escapeControls(written) }, info) };
}
