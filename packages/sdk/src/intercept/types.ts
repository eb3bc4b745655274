import type { Abi, ByteString, Registers, SignalInfo, SyscallArgs, SyscallEvent, SyscallName } from "@ptx/core";

/** A thread that waits for a handler. Once the handler has returned, using it is an error. */
export interface HeldThread {
  readonly pid: number;
  readonly tid: number;
  readMemory(address: bigint, length: number): Promise<Buffer>;
  /** Up to the first NUL, as UTF-8. */
  readString(address: bigint): Promise<string>;
  writeMemory(address: bigint, bytes: ByteString): Promise<void>;
  getRegisters(): Promise<Registers>;
  setRegisters(changes: Partial<Registers>): Promise<void>;
}

/** An integer, a constant's name, a list of flags, a string or buffer; for a pointer, also an address or null. */
export type ArgumentValue = number | bigint | ByteString | readonly string[] | null;

/** A call at its entry. Unless the handler answers it, it runs when the handler returns. */
export interface InterceptedCall<Name extends SyscallName = SyscallName> {
  readonly name: Name;
  readonly pid: number;
  readonly tid: number;
  readonly abi: Abi;
  /** As the program passed them, cut at `stringLimit` like an event's. */
  readonly args: SyscallArgs<Name>;
  /** The argument registers, which hold the pointers behind `args`. */
  readonly registers: readonly bigint[];
  readonly thread: HeldThread;
  /** The exact bytes of a string or buffer argument. */
  bytes(path: string): Buffer | undefined;
  /** Only the kernel sees the change: the program's memory and registers stay as they were. */
  setArg(name: keyof SyscallArgs<Name> & string, value: ArgumentValue): void;
  /** Fails the call without running it; or, after `proceed()`, in place of its result. */
  fail(error: string | number): void;
  /** Like `fail`, with a result. `outputs` are written where those arguments point. */
  return(result: number | bigint, outputs?: { readonly [Arg in keyof SyscallArgs<Name>]?: ByteString }): void;
  /** Runs the call, and holds the thread again when it returns. */
  proceed(): Promise<SyscallEvent<Name>>;
}

/** A signal on its way to a thread. Unless the handler says otherwise, it is delivered. */
export interface InterceptedSignal {
  readonly signal: string;
  readonly info: SignalInfo;
  readonly pid: number;
  readonly tid: number;
  readonly thread: HeldThread;
  suppress(): void;
  replace(signal: string | number): void;
}

export type Interceptors = { readonly [Name in SyscallName]?: (call: InterceptedCall<Name>) => unknown };

export type SignalInterceptors = { readonly [signal: `SIG${string}`]: (signal: InterceptedSignal) => unknown };
