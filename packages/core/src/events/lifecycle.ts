// The events that are not calls.
import { ABIS, abis, auditedAbi } from "../arch/index.js";
import { Presenter } from "../decode/presenter.js";
import { Scope } from "../decode/scope.js";
import type { Style } from "../decode/style.js";
import { Text } from "../decode/values.js";
import { signalName } from "../uapi/signals.js";
import { toUnsigned, type wire } from "../wire/index.js";
import { Environment } from "./environment.js";
import { type DecodeContext, Event } from "./event.js";
import type { ExecEvent, SignalEvent, SpawnEvent } from "./types.js";

const CAUSES: readonly SpawnEvent["cause"][] = ["launch", "attach", "fork", "vfork", "clone"];
/** The engine is a 64-bit program, and on every architecture those get these structures in the same layout. */
const MODEL = abis[ABIS[0]].modelOf("");
const SIGINFO_SIZE = 128;
/** Where a SIGSYS says in which ABI its call was made. */
const SI_ARCH = 28;

// Loaded on first use, like the families.
export const loadSiginfo = (): typeof import("../table/structures/siginfo.js") =>
  require("../table/structures/siginfo.js");
const loadClone = (): typeof import("../table/structures/clone.js") => require("../table/structures/clone.js");

/** An event whose fields are few, and are all made at once from decoded values. */
export class LifecycleEvent extends Event {
  readonly #decoded: object;
  readonly #comm: Uint8Array | undefined;

  constructor(
    type: string,
    pid: number,
    tid: number,
    elapsed: number,
    context: DecodeContext,
    decoded: object,
    comm?: Uint8Array,
  ) {
    super(type, pid, tid, elapsed, context);
    this.#decoded = decoded;
    this.#comm = comm?.length ? Buffer.from(comm) : undefined;
    Object.assign(this, new Presenter(false).present(decoded, ""));
  }

  protected describe(target: Record<string, unknown>, presenter: Presenter): void {
    Object.assign(target, presenter.present(this.#decoded, ""));
  }

  /** The name that a thread had when it was attached to, or that an exec gave it. */
  static threadName(event: SpawnEvent | ExecEvent): Uint8Array | undefined {
    return (event as unknown as LifecycleEvent).#comm;
  }

  /** The `siginfo_t` of a signal event as text. */
  static showInfo(event: SignalEvent, style: Style): string {
    const { info } = (event as unknown as LifecycleEvent).#decoded as ReturnType<typeof decodeSignal>;
    return loadSiginfo().siginfo.show(info as never, style);
  }
}

export function decodeSignal({ number, info }: wire.Signal): { signal: string; info: unknown } {
  const bytes = Buffer.alloc(SIGINFO_SIZE);
  bytes.set(info.slice(0, SIGINFO_SIZE));
  const { layouts } = abis[auditedAbi(bytes.readUInt32LE(SI_ARCH)) ?? ABIS[0]].modelOf("");
  return {
    signal: signalName(number),
    info: loadSiginfo().siginfo.read(Scope.ofBytes(bytes, { ...MODEL, layouts }), 0),
  };
}

export function decodeStop({ signal }: wire.Stop): object {
  return { signal: signalName(signal) };
}

// An absent field is an empty array, not a Uint8Array.
const textOf = (bytes: Uint8Array | undefined): Text => Text.of(Buffer.from(bytes ?? []));

function decodeProcess(process: wire.Process): object {
  return {
    pid: process.pid,
    parentPid: process.parentPid,
    executable: textOf(process.executable),
    argv: process.argv.map(textOf),
    cwd: textOf(process.cwd),
    descriptors: process.descriptors.map(({ fd, path, closeOnExec }) => ({ fd, path: textOf(path), closeOnExec })),
  };
}

function decodeCloneFlags({ low, high }: wire.Spawn["cloneFlags"]): unknown {
  if (low === 0 && high === 0) return [];
  return loadClone().cloneFlags.read(Scope.ofBytes(Buffer.from(Int32Array.of(low, high).buffer), MODEL), 0);
}

function decodeNamespaceId({ namespace, id }: wire.NamespaceId.$Properties): object {
  return { namespace: namespace ? Number(toUnsigned(namespace)) : 0, id };
}

export function decodeSpawn(spawn: wire.Spawn): object {
  return {
    cause: CAUSES[spawn.cause] ?? "clone",
    parentPid: spawn.parentPid || undefined,
    parentTid: spawn.parentTid || undefined,
    cloneFlags: decodeCloneFlags(spawn.cloneFlags),
    process: spawn.process ? decodeProcess(spawn.process as wire.Process) : undefined,
    namespaceIds: spawn.namespaceIds.length > 0 ? spawn.namespaceIds.map(decodeNamespaceId) : undefined,
  };
}

export function decodeExec(exec: wire.Exec, tid: number): object {
  const { formerTid, executable, argv, cwd, environment } = exec;
  const env = environment ? new Environment((environment.entries ?? []).map(textOf)) : undefined;
  return { formerTid: formerTid || tid, executable: textOf(executable), argv: argv.map(textOf), cwd: textOf(cwd), env };
}

export function decodeExit({ code, signal, coreDumped }: wire.Exit): object {
  return { exitCode: signal ? null : code, signal: signal ? signalName(signal) : null, coreDumped };
}
