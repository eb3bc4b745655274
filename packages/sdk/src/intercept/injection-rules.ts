// strace's notation for tampering: SET[:error=E|:retval=N][:signal=S][:delay_enter=T][:delay_exit=T][:when=W]
import { errnoNumber, PtxError, selectSyscalls, signalNumber, suggestion, type wire } from "@ptx/core";

export interface InjectionRule {
  readonly syscalls: wire.SyscallSet.$Properties;
  result?: bigint;
  signal?: number;
  /** In milliseconds. */
  delayEnter?: number;
  delayExit?: number;
  /** Whether the nth such call of a thread, counted from 1, is tampered with. */
  isDue(count: number): boolean;
}

const KEYS = ["error", "retval", "signal", "delay_enter", "delay_exit", "when"];
const MILLISECONDS_PER: Readonly<Record<string, number>> = { s: 1e3, ms: 1, us: 1e-3, ns: 1e-6 };
const LONGEST_DELAY = 2 ** 31 - 1;

function parseTime(text: string): number | undefined {
  const [, amount, unit = "us"] = /^(\d+\.?\d*(?:e[+-]?\d+)?|\.\d+)(s|ms|us|ns)?$/.exec(text) ?? [];
  const milliseconds = Number(amount) * (MILLISECONDS_PER[unit] ?? 0);
  return milliseconds <= LONGEST_DELAY ? milliseconds : undefined;
}

function parseInteger(text: string): bigint | undefined {
  const [, minus, digits] = /^(-?)(0x[\da-f]+|0[0-7]*|[1-9]\d*)$/i.exec(text) ?? [];
  if (digits === undefined) return undefined;
  const size = BigInt(digits.replace(/^0(?=\d)/, "0o"));
  return size >= 1n << 64n ? undefined : minus ? -size : size;
}

function parseOccasions(text: string): InjectionRule["isDue"] | undefined {
  const [, from, to, plus, every] = /^(\d+)(?:\.\.(\d+))?(\+(\d+)?)?$/.exec(text) ?? [];
  const [first, step] = [Number(from), Number(every ?? 1)];
  const last = to === undefined ? (plus ? Infinity : first) : Number(to);
  if (!(first >= 1 && last >= first && step >= 1)) return undefined;
  return (count) => count >= first && count <= last && (count - first) % step === 0;
}

function parseWhen(text: string): InjectionRule["isDue"] | undefined {
  const items = text.split(",").map(parseOccasions);
  return items.includes(undefined) ? undefined : (count) => items.some((isDue) => isDue?.(count));
}

export function parseInjection(expression: string): InjectionRule {
  const refuse = (why: string): never => {
    throw new PtxError("INVALID_OPTION", `cannot inject ${JSON.stringify(expression)}: ${why}`);
  };
  const [set = "", ...settings] = String(expression).split(":");
  // One leading "!" leaves out the whole list.
  const names = set.startsWith("!")
    ? set
        .slice(1)
        .split(",")
        .map((name) => `!${name}`)
    : set.split(",");
  const rule: InjectionRule = { syscalls: selectSyscalls(names), isDue: () => true };

  for (const setting of settings) {
    const [, key = "", value = ""] = /^([^=]*)=?(.*)$/s.exec(setting) ?? [];
    if ((key === "error" || key === "retval") && rule.result !== undefined) refuse("give one error or one retval");
    const time = (): number =>
      parseTime(value) ?? refuse(`${key} takes a time, such as 500 (microseconds), 20ms or 1.5s`);
    if (key === "error") rule.result = BigInt(-errnoNumber(value));
    else if (key === "retval") rule.result = parseInteger(value) ?? refuse("retval takes an integer");
    else if (key === "signal") rule.signal = signalNumber(value) || refuse("0 is no signal");
    else if (key === "delay_enter") rule.delayEnter = time();
    else if (key === "delay_exit") rule.delayExit = time();
    else if (key === "when")
      rule.isDue = parseWhen(value) ?? refuse("when takes FIRST[..LAST][+[STEP]], counted from 1, or a list of those");
    else refuse(`there is no "${key}"${suggestion(key, KEYS) || `; there are ${KEYS.join(", ")}`}`);
  }
  if ([rule.result, rule.signal, rule.delayEnter, rule.delayExit].every((action) => action === undefined)) {
    refuse("it needs an error, retval, signal, delay_enter or delay_exit");
  }
  return rule;
}
