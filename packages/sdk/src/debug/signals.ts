import { asBuffer, invalid, signalName, signalNumber, toCount, toWord } from "@ptx/core";

/** A `siginfo_t`. Which of the optional fields it has depends on the signal and on who raised it. */
export interface Siginfo {
  signal: string;
  /** `si_code`: above zero when the kernel raised the signal. */
  code: number;
  errno: number;
  /** The sender, or the child of a SIGCHLD. */
  pid?: number;
  uid?: number;
  /** Of a SIGCHLD: the child's exit code or signal. */
  status?: number;
  /** What `sigqueue` sent along. */
  value?: bigint;
  /** Of a fault. */
  address?: bigint;
  /** All 128 bytes. The fields above take precedence when it is written. */
  bytes: Buffer;
}

/** @internal */
export const SIGINFO_SIZE = 128;

const SI_TIMER = -2;
const SI_TKILL = -6;
const FAULTS = ["SIGILL", "SIGTRAP", "SIGBUS", "SIGFPE", "SIGSEGV", "SIGSYS"];
const INTEGERS = { errno: 4, code: 8, pid: 16, uid: 20, status: 24 } as const;
const WORDS = { address: 16, value: 24 } as const;

/** @internal */
export function decodeSiginfo(raw: Uint8Array): Siginfo {
  const bytes = asBuffer(raw);
  const code = bytes.readInt32LE(INTEGERS.code);
  const info = { signal: signalName(bytes.readInt32LE(0)), code, errno: bytes.readInt32LE(INTEGERS.errno), bytes };
  const sender = { pid: bytes.readInt32LE(INTEGERS.pid), uid: bytes.readUInt32LE(INTEGERS.uid) };
  const value = bytes.readBigUInt64LE(WORDS.value);
  if (code === 0 || code === SI_TKILL) return { ...info, ...sender };
  if (code === SI_TIMER) return { ...info, value };
  if (code < 0) return { ...info, ...sender, value };
  if (info.signal === "SIGCHLD") return { ...info, ...sender, status: bytes.readInt32LE(INTEGERS.status) };
  return FAULTS.includes(info.signal) ? { ...info, address: bytes.readBigUInt64LE(WORDS.address) } : info;
}

/** @internal */
export function changeSiginfo(current: Uint8Array, { bytes = asBuffer(current), ...fields }: Partial<Siginfo>): Buffer {
  if (!(bytes instanceof Uint8Array) || bytes.length !== SIGINFO_SIZE) {
    throw invalid(`a siginfo has ${SIGINFO_SIZE} bytes`);
  }
  const changed = Buffer.from(bytes);
  for (const [name, value] of Object.entries(fields)) {
    if (value === undefined) continue;
    if (name === "signal") {
      changed.writeInt32LE(signalNumber(value as string), 0);
    } else if (Object.hasOwn(WORDS, name)) {
      changed.writeBigUInt64LE(toWord(value as bigint, name), WORDS[name as keyof typeof WORDS]);
    } else if (Object.hasOwn(INTEGERS, name)) {
      const integer = toCount(value as number, name, -(2 ** 31), 2 ** 32 - 1);
      changed.writeInt32LE(integer | 0, INTEGERS[name as keyof typeof INTEGERS]);
    } else {
      throw invalid(`a siginfo has no field ${name}`);
    }
  }
  return changed;
}

/** @internal */
export function toSignal(signal: string | number): number {
  return toCount(signalNumber(signal), "a signal", 1, 64);
}

/** @internal */
export function toSignalMask(signals: readonly (string | number)[]): bigint {
  if (!Array.isArray(signals)) throw invalid("signals must be an array of names or numbers");
  return signals.reduce<bigint>((mask, signal) => mask | (1n << BigInt(toSignal(signal) - 1)), 0n);
}

/** @internal */
export function signalsIn(mask: bigint): string[] {
  return Array.from({ length: 64 }, (_, bit) => bit)
    .filter((bit) => (mask >> BigInt(bit)) & 1n)
    .map((bit) => signalName(bit + 1));
}
