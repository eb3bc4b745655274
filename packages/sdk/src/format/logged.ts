// A call from a log is shown with the log's own words, as its values may lack what ptx would write.
import { isUtf8 } from "node:buffer";
import { type Call, type CallText, Data, endOfOpaque, escapeControls, pathsOf, unescaped } from "@ptx/core";
import type { FormatOptions } from "./options.js";
import type { Palette } from "./palette.js";
import { escapeAnnotation } from "./quote.js";
import type { TextStyle } from "./style.js";

const NEEDS_REWRITING = /[^ -~]|\\x/;
const TEXT = /^[\t-\r -~\x80-\xff]*$/;

/** Writes the strings again, as the options ask. */
export class LoggedText {
  readonly #rewritesAll: boolean;

  constructor(
    private readonly options: FormatOptions,
    private readonly palette: Palette,
    private readonly style: TextStyle,
  ) {
    this.#rewritesAll = Boolean(options.color || options.hex) || options.stringLimit !== undefined;
  }

  arguments(call: Call, { args, isHeadless }: CallText): string {
    const shown = this.#rewritten(call, args.endsWith(" ") ? args.trimEnd() : args);
    if (isHeadless) return `...${shown}`;
    return call.returned === undefined && shown.endsWith(",") ? `${shown} ...` : shown;
  }

  result(call: Call, { result }: CallText): string {
    return this.#rewritten(call, result) || "?";
  }

  #rewritten(call: Call, text: string): string {
    if (!this.#rewritesAll && !NEEDS_REWRITING.test(text)) return text;
    let shown = "";
    let done = 0;
    for (let at = 0; at < text.length; at++) {
      const end = endOfOpaque(text, at);
      if (end === -1) break;
      if (end === at) continue;
      const isCut = text[at] === '"' && text.startsWith("...", end);
      shown += escapeControls(text.slice(done, at)) + this.#token(call, text.slice(at, end), isCut);
      done = isCut ? end + 3 : end;
      at = done - 1;
    }
    return shown + escapeControls(text.slice(done));
  }

  #token(call: Call, token: string, isCut: boolean): string {
    if (token[0] === "/") return escapeControls(token);
    if (token[0] === "<") {
      const plain = (run: string): string =>
        escapeAnnotation(Buffer.from(unescaped(run), "latin1"), this.options.hex ?? "none");
      return this.palette.faint(escapeControls(token).replace(/(?:\\x[\da-f]{2})+/g, plain));
    }
    const content = unescaped(token.slice(1, -1));
    const bytes = Buffer.from(content, "latin1");
    const { stringLimit = bytes.length } = this.options;
    const isPath = bytes.length > stringLimit && pathsOf(call as never).some((path) => bytes.equals(path));
    const staysHex = token.startsWith('"\\x') && !(TEXT.test(content) && isUtf8(bytes));
    return this.style.quote(new Data(bytes, 0, bytes.length, isCut), isPath ? bytes.length : stringLimit, staysHex);
  }
}
