import { join } from "node:path";
import type { LaunchOptions } from "@ptx/sdk";

/** What ptx was started with, before Node changed it. */
export interface InheritedState extends Required<Omit<NonNullable<LaunchOptions["inherit"]>, "openFileLimit">> {
  readonly descriptors: number[];
}

interface DaemonRequest {
  readonly launcher: string;
  readonly distance: number;
  readonly file: Buffer;
  readonly argv: Buffer[];
  readonly env: Buffer[];
  readonly user: string | undefined;
}

/** The exports of crates/launcher/src/addon, where each is described. */
interface Native {
  inheritedState(): InheritedState | null;
  takeBackTimersAndLimits(): void;
  environmentBytes(): Buffer;
  argumentBytes(): Buffer;
  becomePtx(ignoredSignals: readonly number[]): void;
  surviveRealTimeSignals(): void;
  noteSendersOf(signal: number): void;
  lastSenderOf(signal: number): number;
  stopBySignal(signal: number): void;
  endBySignal(signal: number): never;
  endWithStatus(status: number): never;
  releaseDescriptor(fd: number): void;
  duplicateDescriptor(fd: number): number;
  processGroupOf(pid: number): number | null;
  idInProc(pid: number): number | null;
  isTerminal(fd: number): boolean;
  terminalState(fd: number): { rows: number; columns: number; isLineMode: boolean } | null;
  startWitness(program: string): void;
  wasSentToGroup(signal: number): boolean;
  becomeTracedCommand(request: DaemonRequest): { code: string; message: string } | null;
  waitingCommand(): [pid: number, socket: number] | null;
  ignoreSignals(signals: readonly number[]): void;
  PipeCommand: new (script: Buffer) => { readonly fd: number; finish(): number };
}

/** The program that starts ptx. It also serves as the signal witness and as the doctor's probes. */
export const launcher = join(__dirname, "../bin/ptx");

const addon = { exports: {} };
process.dlopen(addon, join(__dirname, "../bin/process.node"));
export const native = addon.exports as Native;
