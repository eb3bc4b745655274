import {
  type AnyFloatRegisterChanges,
  type AnyRegisterChanges,
  type AnyRegisterSet,
  asBuffer,
  debugWire,
  decodeThreadArea,
  encodeThreadArea,
  type FloatRegisterChanges,
  type FloatRegisters,
  type FloatRegistersByNaming,
  floatingPoint,
  fromBigInt,
  type NumberedRegisters,
  type OptionalRequest,
  PtxError,
  processor,
  type RegisterSet,
  type Registers,
  type RegistersByNaming,
  type SignalName,
  type StackFrame,
  type ThreadArea,
  toBytes,
  toCount,
  toName,
  toSigned,
  toWord,
  type VectorRegisters,
} from "@ptx/core";
import type { Command } from "./connection.js";
import type { Control } from "./control.js";
import type { EmulateOption, ThreadResumeOptions } from "./options.js";
import { type MemoryMapping, type SymbolDefinition, toDefinition, toFrame, toMapping } from "./places.js";
import { changeSiginfo, decodeSiginfo, SIGINFO_SIZE, type Siginfo, signalsIn, toSignalMask } from "./signals.js";
import type { DebugStop } from "./stops.js";
import { type BpfInstruction, decodeFilter, encodeWord, split, toRegisterSet } from "./structures.js";
import { decodeSyscallInfo, type SyscallInfo, type SyscallOutcome, toInjected, toOutcome } from "./syscalls.js";

const PTRACE = {
  PEEKDATA: 2,
  POKEDATA: 5,
  GETEVENTMSG: 0x4201,
  GETSIGINFO: 0x4202,
  SETSIGINFO: 0x4203,
  GETREGSET: 0x4204,
  SETREGSET: 0x4205,
  PEEKSIGINFO: 0x4209,
  GETSIGMASK: 0x420a,
  SETSIGMASK: 0x420b,
  SECCOMP_GET_FILTER: 0x420c,
  GET_SYSCALL_INFO: 0x420e,
} as const;

type Request = keyof typeof PTRACE | OptionalRequest;

const REQUESTS: Partial<Record<Request, number>> = { ...PTRACE, ...processor.ptraceRequests };

function numberOf(request: Request): number {
  const number = REQUESTS[request];
  if (number === undefined) throw new PtxError("NOT_SUPPORTED", `${processor.title} has no PTRACE_${request}`);
  return number;
}

const LARGEST_READ = 1 << 30;

/** A thread at one stop. Once the thread is resumed, every method fails with THREAD_RESUMED. */
export class DebugThread {
  readonly pid: number;
  readonly tid: number;
  readonly #control: Control;
  /** As they came with the stop, until something may have changed them. */
  #registers: Uint8Array | undefined;

  /** @internal */
  constructor(control: Control, pid: number, tid: number, registers?: Uint8Array) {
    this.#control = control;
    this.pid = pid;
    this.tid = tid;
    this.#registers = registers?.length ? registers : undefined;
  }

  /** By the names that mean the same on every architecture, or by those of one, which must be this machine's. */
  getRegisters<Naming extends keyof RegistersByNaming>(naming: Naming): Promise<RegistersByNaming[Naming]>;
  /** By this machine's own names, which the type has right for x86-64. */
  getRegisters(): Promise<Registers>;
  async getRegisters(naming?: string): Promise<object> {
    this.#control.checkStopped(this);
    return processor.registers.decode(this.#registers ?? (await this.#load("GETREGS")), naming);
  }

  setRegisters(changes: AnyRegisterChanges): Promise<void>;
  setRegisters(changes: Partial<Registers>): Promise<void>;
  async setRegisters(changes: AnyRegisterChanges): Promise<void> {
    const { registers } = processor;
    await this.#store("SETREGS", registers.change(new Uint8Array(registers.size), changes), registers.maskOf(changes));
  }

  /** By the names of one architecture, which must be this machine's. */
  getFloatRegisters<Naming extends keyof FloatRegistersByNaming>(
    naming: Naming,
  ): Promise<FloatRegistersByNaming[Naming]>;
  getFloatRegisters(): Promise<FloatRegisters>;
  async getFloatRegisters(naming?: string): Promise<object> {
    processor.registers.checkNaming(naming);
    return floatingPoint.decode(await this.#floatState());
  }

  setFloatRegisters(changes: AnyFloatRegisterChanges): Promise<void>;
  setFloatRegisters(changes: FloatRegisterChanges): Promise<void>;
  async setFloatRegisters(changes: AnyFloatRegisterChanges): Promise<void> {
    const state = await this.#floatState();
    floatingPoint.change(state, changes);
    await (floatingPoint.set ? this.setRegisterSet(floatingPoint.set, state) : this.#store("SETFPREGS", state));
  }

  /** On x86, each as wide as the processor has it: 16 xmm, 16 ymm or 32 zmm registers. On arm64, v0 to v31. */
  async getVectorRegisters(): Promise<Buffer[]> {
    return (await this.#vectorState()).read();
  }

  /** A value shorter than its register replaces the low bytes. */
  async setVectorRegisters(changes: NumberedRegisters): Promise<void> {
    await this.setRegisterSet(floatingPoint.vectorSet, (await this.#vectorState()).change(changes));
  }

  getRegisterSet(set: AnyRegisterSet): Promise<Buffer>;
  getRegisterSet(set: RegisterSet): Promise<Buffer>;
  async getRegisterSet(set: AnyRegisterSet): Promise<Buffer> {
    return this.#load("GETREGSET", toRegisterSet(set));
  }

  setRegisterSet(set: AnyRegisterSet, bytes: Uint8Array): Promise<void>;
  setRegisterSet(set: RegisterSet, bytes: Uint8Array): Promise<void>;
  async setRegisterSet(set: AnyRegisterSet, bytes: Uint8Array): Promise<void> {
    await this.#store("SETREGSET", toBytes(bytes, "a register set"), toRegisterSet(set));
  }

  /** The word at an offset in `struct user`. */
  async readUser(offset: number): Promise<bigint> {
    return (await this.#load("PEEKUSER", toWord(offset, "offset"))).readBigUInt64LE();
  }

  async writeUser(offset: number, word: bigint): Promise<void> {
    await this.#store("POKEUSER", encodeWord(toWord(word, "word")), toWord(offset, "offset"));
  }

  async getThreadArea(entry: number): Promise<ThreadArea> {
    return decodeThreadArea(await this.#load("GET_THREAD_AREA", toWord(entry, "entry")));
  }

  async setThreadArea(entry: number, area: ThreadArea): Promise<void> {
    await this.#store("SET_THREAD_AREA", encodeThreadArea(entry, area), entry);
  }

  /** All `length` bytes, or BAD_ADDRESS. Breakpoints do not show. */
  async readMemory(address: bigint, length: number): Promise<Buffer> {
    return this.#read(address, toCount(length, "length", 0, LARGEST_READ), false);
  }

  /** UTF-8 text up to a NUL, or `limit` bytes of it. */
  async readString(address: bigint, limit = 1 << 20): Promise<string> {
    return (await this.#read(address, toCount(limit, "limit", 0, LARGEST_READ), true)).toString();
  }

  /** Writes to read-only memory too. A string is written as UTF-8, with no NUL added. */
  async writeMemory(address: bigint, bytes: Uint8Array | string): Promise<void> {
    await this.#ask({
      writeMemory: { address: fromBigInt(toWord(address, "address")), data: toBytes(bytes, "bytes") },
    });
  }

  /** Eight bytes, unsigned. */
  async readWord(address: bigint): Promise<bigint> {
    return (await this.#load("PEEKDATA", toWord(address, "address"))).readBigUInt64LE();
  }

  async writeWord(address: bigint, word: bigint): Promise<void> {
    await this.#store("POKEDATA", encodeWord(toWord(word, "word")), toWord(address, "address"));
  }

  async getSiginfo(): Promise<Siginfo> {
    return decodeSiginfo(await this.#load("GETSIGINFO"));
  }

  /** At a signal stop, changes what the handler is given. */
  async setSiginfo(changes: Partial<Siginfo>): Promise<void> {
    await this.#store("SETSIGINFO", changeSiginfo(await this.#load("GETSIGINFO"), changes));
  }

  /** The signals that are queued for this thread alone, or for its whole process. They stay queued. */
  async peekSignals({ shared = false }: { shared?: boolean } = {}): Promise<Siginfo[]> {
    const { data } = await this.#ask({ transfer: { request: PTRACE.PEEKSIGINFO, shared } });
    return split(data, SIGINFO_SIZE).map(decodeSiginfo);
  }

  /** The blocked signals. */
  async getSignalMask(): Promise<SignalName[]> {
    return signalsIn((await this.#load("GETSIGMASK")).readBigUInt64LE());
  }

  async setSignalMask(signals: readonly (SignalName | number)[]): Promise<void> {
    await this.#store("SETSIGMASK", encodeWord(toSignalMask(signals)));
  }

  /** The raw message of the last event, which the event's stop has in decoded form. */
  async getEventMessage(): Promise<bigint> {
    return (await this.#load("GETEVENTMSG")).readBigUInt64LE();
  }

  async getSyscallInfo(): Promise<SyscallInfo> {
    return decodeSyscallInfo(await this.#load("GET_SYSCALL_INFO"));
  }

  /** In the order in which they were installed. Needs CAP_SYS_ADMIN. */
  async getSeccompFilters(): Promise<BpfInstruction[][]> {
    const filters = [];
    for (;;) {
      const filter = await this.#load("SECCOMP_GET_FILTER", filters.length);
      if (filter.length === 0) return filters;
      filters.push(decodeFilter(filter));
    }
  }

  /** Makes a syscall in this thread, which is then as it was. */
  async syscall(call: string | number, ...args: (bigint | number)[]): Promise<SyscallOutcome> {
    this.#registers = undefined;
    return toOutcome(toSigned((await this.#ask({ syscall: toInjected(call, args) })).result));
  }

  async maps(): Promise<MemoryMapping[]> {
    return ((await this.#ask({ listMappings: true })).mappings as debugWire.MappedRange[]).map(toMapping);
  }

  /** Every definition of a name in the files that are loaded now, in order of address. */
  async findSymbols(name: string): Promise<SymbolDefinition[]> {
    const { symbols } = await this.#ask({ findSymbol: toName(name, "a symbol") });
    return (symbols as debugWire.SymbolDefinition[]).map(toDefinition);
  }

  /** The address of the first definition, or SYMBOL_NOT_FOUND. */
  async addressOf(name: string): Promise<bigint> {
    const [first] = await this.findSymbols(name);
    if (!first) throw new PtxError("SYMBOL_NOT_FOUND", `no file that is loaded defines ${JSON.stringify(name)}`);
    return first.address;
  }

  /** The file, symbol and source line of an address. */
  async describe(address: bigint): Promise<StackFrame> {
    return toFrame(
      (await this.#ask({ describe: fromBigInt(toWord(address, "address")) })).places[0] as debugWire.Place,
    );
  }

  /** Innermost first. */
  async backtrace({ limit = 256 }: { limit?: number } = {}): Promise<StackFrame[]> {
    const { places } = await this.#ask({ backtrace: toCount(limit, "limit", 1, 1 << 20) });
    return (places as debugWire.Place[]).map(toFrame);
  }

  /** Runs this thread until the next stop, even out of a group-stop. */
  async continue(options: ThreadResumeOptions = {}): Promise<DebugStop> {
    return this.#control.resumeThread(this, debugWire.Resume.Mode.MODE_CONTINUE, options);
  }

  /** Runs one instruction. */
  async step(options: ThreadResumeOptions & EmulateOption = {}): Promise<DebugStop> {
    const { MODE_STEP, MODE_EMULATE_STEP } = debugWire.Resume.Mode;
    return this.#control.resumeThread(this, options.emulate ? MODE_EMULATE_STEP : MODE_STEP, options);
  }

  /** Runs until the function that this thread is in has returned, or until another stop comes first. */
  async finish(options: Omit<ThreadResumeOptions, "address"> = {}): Promise<DebugStop | DebugStop<"finish">> {
    return this.#control.finish(this, options);
  }

  /** Runs until this thread enters or leaves a syscall. */
  async runToSyscall(options: ThreadResumeOptions & EmulateOption = {}): Promise<DebugStop> {
    const { MODE_SYSCALL, MODE_EMULATE } = debugWire.Resume.Mode;
    return this.#control.resumeThread(this, options.emulate ? MODE_EMULATE : MODE_SYSCALL, options);
  }

  /** Leaves the thread in its group-stop until a SIGCONT, and then runs it. */
  async listen({ others }: Pick<ThreadResumeOptions, "others"> = {}): Promise<DebugStop> {
    return this.#control.resumeThread(this, debugWire.Resume.Mode.MODE_LISTEN, { others });
  }

  #ask(command: Command): Promise<debugWire.DebugReply> {
    this.#control.checkStopped(this);
    return this.#control.connection.ask({ tid: this.tid, ...command }).catch((error) => {
      if (this.#control.connection.exit) this.#control.checkStopped(this);
      throw error;
    });
  }

  async #load(request: Request, address: bigint | number = 0): Promise<Buffer> {
    return asBuffer((await this.#ask({ transfer: { request: numberOf(request), address: fromBigInt(address) } })).data);
  }

  async #store(request: Request, data: Uint8Array, address: bigint | number = 0): Promise<void> {
    this.#registers = undefined;
    await this.#ask({ transfer: { request: numberOf(request), address: fromBigInt(address), data } });
  }

  async #read(address: bigint, length: number, string: boolean): Promise<Buffer> {
    const range = { address: fromBigInt(toWord(address, "address")), length, string };
    return asBuffer((await this.#ask({ readMemory: range })).data);
  }

  #floatState(): Promise<Buffer> {
    return floatingPoint.set ? this.getRegisterSet(floatingPoint.set) : this.#load("GETFPREGS");
  }

  async #vectorState(): Promise<VectorRegisters> {
    const transfer = { request: PTRACE.GETREGSET, address: fromBigInt(floatingPoint.vectorSet) };
    return floatingPoint.vectorsIn(await this.#ask({ transfer }));
  }
}
