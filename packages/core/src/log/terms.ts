// From the text between a call's parentheses to a tree of terms. It takes any text, and leaves out what it cannot read.
import type { Term } from "../decode/parser.js";
import {
  CLOSE_BRACE,
  CLOSE_BRACKET,
  CLOSE_PAREN,
  COMMA,
  closingBracket,
  endOfAnnotation,
  endOfOpaque,
  endOfString,
  LESS,
  NESTING_LIMIT,
  OPEN_BRACE,
  OPEN_BRACKET,
  OPEN_PAREN,
  opensAnnotation,
  QUOTE,
  SLASH,
  SPACE,
  STAR,
  unescaped,
} from "./syntax.js";

const NO_ITEMS: readonly Term[] = [];
/** strace 4 wrote a length into the name, as in `msg_iov(2)=`. */
const LABEL = /([a-z_]\w*)(?:\(\d+\))?=(?!=)/y;
const INET_PTON = /^inet_pton\(AF_INET6, "([^"]*)", &(\w+)\)$/;
const SECURITY_CONTEXT = / \[[\w:.,!-]+_t\b[^\]]*\]/y;

export function termOf(type: Term["type"], text = "", items = NO_ITEMS): Term {
  return {
    type,
    label: undefined,
    text,
    items,
    truncated: false,
    inverted: false,
    comment: undefined,
    annotation: undefined,
    after: undefined,
  };
}

const isCloser = (code: number): boolean => code === CLOSE_PAREN || code === CLOSE_BRACKET || code === CLOSE_BRACE;

class TermReader {
  #at = 0;

  constructor(private readonly text: string) {}

  /** Reads up to and past the closing bracket. In a list, a space separates too: `[INT TERM]`. */
  group(type: "list" | "struct", depth: number, count = Number.POSITIVE_INFINITY): Term {
    const { text } = this;
    const items: Term[] = [];
    const group = termOf(type, "", items);
    while (this.#at < text.length && depth <= NESTING_LIMIT && items.length < count) {
      const code = text.charCodeAt(this.#at);
      if (code === SPACE || code === COMMA) this.#at++;
      else if (isCloser(code)) {
        this.#at++;
        return group;
      } else if (this.#skip("...")) group.truncated = true;
      else if (type === "list" && text.startsWith("/*", this.#at)) group.comment = this.#comment();
      else items.push(this.#member(type === "list", depth));
    }
    this.#at = text.length;
    group.truncated = true;
    return group;
  }

  #member(isInList: boolean, depth: number): Term {
    let label: string | undefined;
    if (this.text.charCodeAt(this.#at) >= 0x5f) {
      LABEL.lastIndex = this.#at;
      label = LABEL.exec(this.text)?.[1];
      if (label) this.#at = LABEL.lastIndex;
    }
    const term = this.#value(isInList, depth);
    if (label) term.label = label;
    if (this.#skip(" => ") || this.#skip("->")) term.after = this.#value(isInList, depth);
    return term;
  }

  #value(isInList: boolean, depth: number): Term {
    const { text } = this;
    const inverted = this.#skip("~[");
    const code = inverted ? OPEN_BRACKET : text.charCodeAt(this.#at);
    let term: Term;
    if (code === OPEN_BRACKET || code === OPEN_BRACE) {
      if (!inverted) this.#at++;
      term = this.group(code === OPEN_BRACKET ? "list" : "struct", depth + 1);
      term.inverted = inverted;
      if (this.#skip("|") || this.#skip(" | ")) term.text = this.#word(isInList).text;
    } else if (code === QUOTE) term = this.#string("");
    else if (code === 0x40 && text.charCodeAt(this.#at + 1) === QUOTE) {
      this.#at++;
      term = this.#string("\0");
    } else term = this.#word(isInList);
    this.#remarks(term);
    return term;
  }

  /** With `-X verbose` each part of a word has its comment: `0x1 /* SOCK_STREAM *\/|0x800 /* SOCK_NONBLOCK *\/`. */
  #remarks(term: Term): void {
    const { text } = this;
    for (let code = text.charCodeAt(this.#at); code !== COMMA && this.#at < text.length; ) {
      if (text.startsWith("/*", code === SPACE ? this.#at + 1 : this.#at)) {
        term.comment = this.#comment();
      } else if (code === LESS && opensAnnotation(text, this.#at)) {
        const end = endOfAnnotation(text, this.#at);
        if (end !== -1) term.annotation = text.slice(this.#at, end);
        this.#at = end === -1 ? text.length : end;
      } else if (term.type === "word" && (text[this.#at] === "|" || text.startsWith("<<", this.#at))) {
        term.text += this.#word(false).text;
      } else {
        SECURITY_CONTEXT.lastIndex = this.#at;
        if (code === SPACE && SECURITY_CONTEXT.test(text)) this.#at = SECURITY_CONTEXT.lastIndex;
        return;
      }
      code = text.charCodeAt(this.#at);
    }
  }

  #string(prefix: string): Term {
    const { text } = this;
    const start = this.#at + 1;
    const end = endOfString(text, this.#at);
    this.#at = end === -1 ? text.length : end;
    const term = termOf("string", prefix + unescaped(text.slice(start, end === -1 ? text.length : end - 1)));
    term.truncated = end === -1 || this.#skip("...");
    return term;
  }

  #word(isInList: boolean): Term {
    const { text } = this;
    const start = this.#at;
    let at = start;
    for (; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === COMMA || isCloser(code)) break;
      if (code === OPEN_PAREN) {
        const close = closingBracket(text, at + 1);
        at = close < 0 ? text.length - 1 : close;
      } else if (code === SPACE) {
        if (at > start && (isInList || text.startsWith("=> ", at + 1) || "/[".includes(text[at + 1] ?? "/"))) break;
      } else if (code === LESS) {
        if (at > start && opensAnnotation(text, at)) break;
      } else if (code === SLASH ? text.charCodeAt(at + 1) === STAR : code === 0x2d && text[at + 1] === ">") {
        if (at > start || code === SLASH) break;
      }
    }
    this.#at = at;
    const word = text.slice(start, at);
    const [, host, label] = (word.startsWith("inet_pton") && INET_PTON.exec(word)) || [];
    return host === undefined ? termOf("word", word) : { ...termOf("string", ipv6Bytes(unescaped(host))), label };
  }

  #comment(): string {
    const start = this.text.indexOf("/*", this.#at) + 2;
    const end = endOfOpaque(this.text, start - 2);
    this.#at = end === -1 ? this.text.length : end;
    return this.text.slice(start, end === -1 ? undefined : end - 2).trim();
  }

  #skip(token: string): boolean {
    if (this.text.charCodeAt(this.#at) !== token.charCodeAt(0) || !this.text.startsWith(token, this.#at)) return false;
    this.#at += token.length;
    return true;
  }
}

function ipv6Bytes(host: string): string {
  const bytesOf = (part: string): number[] => {
    const bits = Number.parseInt(part, 16);
    return part.includes(".") ? part.split(".").map(Number) : [bits >> 8, bits & 0xff];
  };
  const [head = [], tail = []] = host.split("::").map((half) => half.split(":").filter(Boolean).flatMap(bytesOf));
  const zeroes = new Array<number>(Math.max(0, 16 - head.length - tail.length)).fill(0);
  return Buffer.from([...head, ...zeroes, ...tail]).toString("latin1");
}

/** The terms of a list of arguments, or the first `count` of them. */
export function parseTerms(text: string, count?: number): readonly Term[] {
  return new TermReader(text).group("struct", 0, count).items;
}
