import { PtxError } from "../checks/error.js";
import { suggestion } from "../checks/suggestion.js";
import { Names } from "./names.js";
import type { SignalName } from "./spellings.js";

const FIRST_REALTIME = 32;
const LAST = 64;

// Aliases come last, so that they are understood but never shown.
const classic = new Names(
  `SIGHUP SIGINT SIGQUIT SIGILL SIGTRAP SIGABRT SIGBUS SIGFPE SIGKILL SIGUSR1 SIGSEGV SIGUSR2 SIGPIPE SIGALRM SIGTERM
   SIGSTKFLT SIGCHLD SIGCONT SIGSTOP SIGTSTP SIGTTIN SIGTTOU SIGURG SIGXCPU SIGXFSZ SIGVTALRM SIGPROF SIGWINCH SIGIO
   SIGPWR SIGSYS SIGRTMIN SIGIOT SIGPOLL`,
);

/** Real-time signals count from the kernel's first, 32: `SIGRTMIN`, `SIGRT_1`. What is no signal stays a number. */
export function signalName(number: number): string {
  if (number < 1 || number > LAST) return String(number);
  if (number > FIRST_REALTIME) return `SIGRT_${number - FIRST_REALTIME}`;
  return classic.entries[number - 1]?.[0] ?? String(number);
}

/** Takes a number, or a name in either case, with or without `SIG`. */
export function signalNumber(name: SignalName | number): number {
  const text = String(name).toUpperCase();
  const full = text.startsWith("SIG") ? text : `SIG${text}`;
  const realtime = /^SIGRT_(\d+)$/.exec(full);
  let number = Number(classic.find(full));
  if (/^\d+$/.test(text)) number = Number(text);
  else if (realtime) number = FIRST_REALTIME + Number(realtime[1]);
  else if (full === "SIGRTMAX") number = LAST;
  if (number >= 0 && number <= LAST) return number;
  const known = classic.entries.map((entry) => entry[0]);
  throw new PtxError("UNKNOWN_SIGNAL", `unknown signal ${JSON.stringify(String(name))}${suggestion(full, known)}`);
}
