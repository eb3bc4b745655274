import type {
  Abi,
  AnyRegisterChanges,
  ByteString,
  ErrnoName,
  KnownSignal,
  Registers,
  RegistersByNaming,
  SignalInfo,
  SignalName,
  SyscallArgs,
  SyscallEvent,
  SyscallName,
} from "@ptx/core";

/** A thread that waits for a handler. Once the handler has returned, using it is an error. */
export interface HeldThread {
  readonly pid: number;
  readonly tid: number;
  readMemory(address: bigint, length: number): Promise<Buffer>;
  /** Up to the first NUL, as UTF-8. */
  readString(address: bigint): Promise<string>;
  writeMemory(address: bigint, bytes: ByteString): Promise<void>;
  /** By the names that mean the same on every architecture, or by those of one, which must be this machine's. */
  getRegisters<Naming extends keyof RegistersByNaming>(naming: Naming): Promise<RegistersByNaming[Naming]>;
  /** By this machine's own names, which the type has right for x86-64. */
  getRegisters(): Promise<Registers>;
  setRegisters(changes: AnyRegisterChanges): Promise<void>;
  setRegisters(changes: Partial<Registers>): Promise<void>;
}

/** An integer, a constant's name, a list of flags, a string or buffer; for a pointer, also an address or null. */
export type ArgumentValue = number | bigint | ByteString | readonly string[] | null;

/** A value in the shape that `args` has. Fields may be left out, any integer will do, and so will a string for bytes. */
type Settable<Value> = Value extends Buffer
  ? ByteString
  : Value extends number | bigint
    ? number | bigint
    : Value extends string
      ? Value | Uint8Array | number
      : Value extends readonly (infer Item)[]
        ? readonly Settable<Item>[]
        : Value extends { readonly before: infer Before; readonly after: infer After }
          ? Members<Value> | Settable<Before | After>
          : Value extends { readonly items: infer Items }
            ? Members<Value> | Settable<Items>
            : Value extends object
              ? Members<Value>
              : Value;

type Members<Value> = { readonly [Field in keyof Value]?: Settable<Value[Field]> };

/** A call's arguments, captured again without the trace's limits. */
export interface WholeArguments<Name extends SyscallName = SyscallName> {
  readonly args: SyscallArgs<Name>;
  /** What is cut even so: memory that cannot be read, or more than a call can keep. */
  readonly truncated: readonly string[];
  bytes(path: string): Buffer | undefined;
}

/** A call at its entry. Unless the handler answers it, it runs when the handler returns. */
export interface InterceptedCall<Name extends SyscallName = SyscallName> {
  readonly name: Name;
  readonly pid: number;
  readonly tid: number;
  readonly abi: Abi;
  /** As the program passed them, cut at `stringLimit` like an event's. */
  readonly args: SyscallArgs<Name>;
  /** The paths, as for `bytes`, of the strings, buffers and arrays in `args` that were cut short. */
  readonly truncated: readonly string[];
  /** The argument registers, which hold the pointers behind `args`. */
  readonly registers: readonly bigint[];
  readonly thread: HeldThread;
  /** The exact bytes of a string or buffer argument. */
  bytes(path: string): Buffer | undefined;
  /** The arguments with nothing cut. After `proceed()`, they include what the call gave back. */
  whole(): Promise<WholeArguments<Name>>;
  /** Where a path argument leads, from the working directory or its own `dirfd`. Default: the argument `path`. */
  absolutePath(name?: keyof SyscallArgs<Name> & string): Promise<string | undefined>;
  /** What one of the thread's descriptors is open on, such as `/etc/hosts` or `pipe:[1234]`. Undefined if it is closed. */
  descriptorPath(fd: number): Promise<string | undefined>;
  /** Only the kernel sees the change: the program's memory and registers stay as they were. */
  setArg<Arg extends keyof SyscallArgs<Name> & string>(
    name: Arg,
    value: ArgumentValue | Settable<Exclude<SyscallArgs<Name>[Arg], undefined>>,
  ): void;
  /** Fails the call without running it; or, after `proceed()`, in place of its result. */
  fail(error: ErrnoName | number): void;
  /** Like `fail`, with a result. `outputs` are written where those arguments point. */
  return(
    result: number | bigint,
    outputs?: { readonly [Arg in keyof SyscallArgs<Name>]?: ByteString | Settable<SyscallArgs<Name>[Arg]> },
  ): void;
  /** Runs the call, and holds the thread again when it returns. */
  proceed(): Promise<SyscallEvent<Name>>;
}

/** A signal on its way to a thread. Unless the handler says otherwise, it is delivered. */
export interface InterceptedSignal {
  readonly signal: SignalName;
  readonly info: SignalInfo;
  readonly pid: number;
  readonly tid: number;
  readonly thread: HeldThread;
  suppress(): void;
  replace(signal: SignalName | number): void;
}

export type Interceptors = { readonly [Name in SyscallName]?: (call: InterceptedCall<Name>) => unknown };

type SignalHandler = (signal: InterceptedSignal) => unknown;

export type SignalInterceptors = { readonly [signal: `SIG${string}`]: SignalHandler } & {
  readonly [Name in KnownSignal]?: SignalHandler;
};
