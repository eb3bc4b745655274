import type { Duplex } from "node:stream";
import type { debugWire } from "@ptx/core";
import { type ByteString, integerOption, warnOfMisspelt } from "@ptx/core";
import { launchWith, windUpStdio } from "../trace/launch.js";
import { LAUNCH_OPTIONS, namesOf } from "../trace/option-names.js";
import { Connection } from "./connection.js";
import { Control } from "./control.js";
import { Debugger } from "./debugger.js";
import { type DebugAttachOptions, type DebugOptions, toSettings } from "./options.js";

const DEBUG_OPTIONS = [
  ...LAUNCH_OPTIONS,
  ...namesOf<DebugAttachOptions>({
    stopOn: 0,
    signals: 0,
    killOnExit: 0,
    suspendSeccomp: 0,
    follow: 0,
    classic: 0,
    signal: 0,
  }),
];

/** Launches a command, and stops it at its first instruction. */
export function debug(command: ByteString, args?: readonly ByteString[], options?: DebugOptions): Promise<Debugger>;
/** Attaches to every thread of a process, and stops it. */
export function debug(pid: number, options?: DebugAttachOptions): Promise<Debugger>;
export async function debug(target: ByteString | number, second?: unknown, third?: DebugOptions): Promise<Debugger> {
  const attaches = typeof target === "number";
  const options = (attaches ? (second as DebugOptions | undefined) : third) ?? {};
  warnOfMisspelt(options, DEBUG_OPTIONS);
  const { stopOn, signals, killOnExit = !attaches, suspendSeccomp, classic, follow = true } = options;
  const settings = { stopOn, signals, killOnExit, suspendSeccomp };
  const request = { settings: toSettings(settings), classic, follow };
  const connect = (what: debugWire.DebugRequest.$Properties): Connection =>
    new Connection({ ...request, ...what }, options.signal);

  const { started: connection, stdio } = attaches
    ? { started: connect({ attach: integerOption("the pid", target, 1, 2 ** 31 - 1) }), stdio: [] as Duplex[] }
    : launchWith(target, (second ?? []) as ByteString[], options, (launch) => connect({ launch }));
  try {
    const { halt } = await connection.firstHalt;
    void connection.ended.then(() => connection.exit && windUpStdio(stdio));
    return new Debugger(new Control(connection, halt as debugWire.Halt), settings, stdio);
  } catch (error) {
    for (const stream of stdio) stream?.destroy();
    throw error;
  }
}
