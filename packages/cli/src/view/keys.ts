// From what a terminal sends to the names of keys. A printable character is its own name.

const ESCAPE = "\x1b";
/** How long the rest of a sequence may take before its first byte counts as the Esc key. */
const SEQUENCE_MS = 40;
const SEQUENCE = /^(?:\[[\d;?<]*[@-~]|O[A-Z])/;
const PARTIAL_SEQUENCE = /^(?:\[[\d;?<]{0,32}|O)?$/;

const SEQUENCES: Readonly<Record<string, string>> = {
  A: "up",
  B: "down",
  C: "right",
  D: "left",
  H: "home",
  F: "end",
  Z: "tab",
  "1~": "home",
  "7~": "home",
  "4~": "end",
  "8~": "end",
  "5~": "page-up",
  "6~": "page-down",
};
const CONTROLS: Readonly<Record<string, string>> = {
  "\r": "enter",
  "\n": "enter",
  "\t": "tab",
  "\b": "backspace",
  "\x7f": "backspace",
  [ESCAPE]: "escape",
};

function nameOf(character: string): string {
  const code = character.charCodeAt(0);
  return CONTROLS[character] ?? (code < 0x20 ? `ctrl-${String.fromCharCode(code + 0x60)}` : character);
}

export class KeyDecoder {
  #pending = "";
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly onKey: (key: string) => void) {}

  readonly add = (text: string): void => {
    clearTimeout(this.#timer);
    this.#pending += text;
    this.#decode(false);
  };

  #decode(isFinal: boolean): void {
    while (this.#pending !== "") {
      const [character = ""] = this.#pending;
      const rest = this.#pending.slice(character.length);
      if (character === ESCAPE && !isFinal && PARTIAL_SEQUENCE.test(rest)) {
        this.#timer = setTimeout(() => this.#decode(true), SEQUENCE_MS);
        return;
      }
      const sequence = character === ESCAPE ? SEQUENCE.exec(rest)?.[0] : undefined;
      this.#pending = rest.slice(sequence?.length ?? 0);
      const key = sequence ? SEQUENCES[sequence.slice(1)] : nameOf(character);
      if (key) this.onKey(key);
    }
  }
}
