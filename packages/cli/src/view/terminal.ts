import { openSync } from "node:fs";
import { ReadStream } from "node:tty";
import type { Ending } from "../process/ending.js";
import { native } from "../process/native.js";
import { ENDING_SIGNALS, SIGNALS } from "../process/signals.js";
import { KeyDecoder } from "./keys.js";

const [STDIN, STDOUT] = [0, 1];
/** The other screen, no cursor and no wrapping; and back. */
const ENTER = "\x1b[?1049h\x1b[?25l\x1b[?7l";
const LEAVE = "\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l";
const FATAL_SIGNALS = [...ENDING_SIGNALS, "SIGALRM", "SIGUSR1", "SIGUSR2", "SIGVTALRM", "SIGIO", "SIGPWR"] as const;
/** For a terminal that does not tell its size, such as a serial line. */
const USUAL_SIZE = { rows: 24, columns: 80 };

export interface Size {
  readonly rows: number;
  readonly columns: number;
}

export interface TerminalListener {
  onKey(key: string): void;
  /** Whatever was on the screen is gone. */
  onReset(): void;
  onEnd(ending: Ending): void;
}

/** The descriptor to read keys from, if there is a terminal to browse in. The recording may be on standard input. */
export function findKeyboard(): number | undefined {
  if (!native.isTerminal(STDOUT) || process.env.TERM === "dumb") return undefined;
  try {
    return native.isTerminal(STDIN) ? STDIN : openSync("/dev/tty", "r");
  } catch {
    return undefined;
  }
}

/** The whole screen and the keyboard, from `take` until `giveBack`. */
export class Terminal {
  readonly #input: ReadStream;
  #isTaken = false;

  constructor(
    keyboard: number,
    private readonly listener: TerminalListener,
  ) {
    const hangUp = (): void => listener.onEnd({ signal: SIGNALS.SIGHUP });
    const keys = new KeyDecoder((key) => (key === "ctrl-z" ? this.#suspend() : listener.onKey(key)));
    this.#input = new ReadStream(keyboard).setEncoding("utf8");
    this.#input.on("data", keys.add).on("end", hangUp).on("error", hangUp);
    process.stdout.on("error", hangUp);
    for (const name of FATAL_SIGNALS) process.on(name, () => listener.onEnd({ signal: SIGNALS[name] }));
    process.on("SIGWINCH", () => listener.onReset());
    process.on("SIGTSTP", () => this.#stop());
    process.on("SIGCONT", () => this.#isTaken && this.take());
    // A fault's message must land on the shell's screen.
    process.on("uncaughtExceptionMonitor", () => this.giveBack());
  }

  get size(): Size {
    const state = native.terminalState(STDOUT);
    return state?.rows && state.columns ? state : USUAL_SIZE;
  }

  take(): void {
    // After SIGSTOP the shell has changed the modes, and Node sets them only if it thinks that they differ.
    this.#input.setRawMode(false).setRawMode(true);
    this.#isTaken = true;
    this.write(ENTER);
    this.listener.onReset();
  }

  giveBack(): void {
    if (!this.#isTaken) return;
    this.write(LEAVE);
    this.#isTaken = false;
    this.#input.setRawMode(false);
  }

  write(text: string): void {
    if (this.#isTaken) process.stdout.write(text);
  }

  /** As the terminal would, it stops the whole job, which may be a pipeline. */
  #suspend(): void {
    this.giveBack();
    process.kill(0, "SIGTSTP");
  }

  #stop(): void {
    this.giveBack();
    native.stopBySignal(SIGNALS.SIGTSTP);
    this.take();
  }
}
