import { ABIS, type ExitEvent, eventsOf, type SpawnEvent, toUnsigned, wire } from "@ptx/core";
import type { RecordingEnd, RecordingHeader } from "../sources/recording.js";
import type { CaptureOptions, DescriptorSet } from "../trace/options.js";

export function describeHeader(properties: wire.Header.$Properties): RecordingHeader {
  const header = new wire.Header(properties);
  const { syscalls, statuses, paths, fds } = header.selection ?? {};
  const sets = [...ABIS.map((abi) => syscalls?.[abi]), statuses];
  return {
    version: header.version,
    writer: header.writer,
    command: header.command.map((word) => Buffer.from(word).toString()),
    attachedPids: header.attachedPids,
    host: header.host,
    kernel: header.kernel,
    machine: header.machine,
    startTime: toUnsigned(header.clockBase),
    part: header.part,
    capture: describeCapture(header.capture),
    narrowed: Boolean(paths?.length || fds) || sets.some((set) => set && !(set.inverted && !set.numbers?.length)),
  };
}

function describeCapture(properties: wire.CaptureSettings.$Properties | null): CaptureOptions {
  if (!properties) return {};
  const capture = new wire.CaptureSettings(properties);
  return {
    stringLimit: capture.stringLimit,
    verbose: capture.verbose,
    environment: capture.environment,
    descriptors: capture.descriptorDetails ? "details" : capture.descriptorPaths ? "paths" : undefined,
    wholeReads: describeSet(capture.wholeReads),
    wholeWrites: describeSet(capture.wholeWrites),
    instructionPointers: capture.instructionPointers,
    stacks: capture.stacks,
    namespaceIds: capture.namespaceIds || undefined,
    lookups: capture.lookups || undefined,
  };
}

function describeSet(set: wire.NumberSet.$Properties | null): DescriptorSet | undefined {
  if (set?.inverted) return { except: set.numbers ?? [] };
  return set?.numbers?.length ? set.numbers : undefined;
}

/** The header's processes, as the events that attaching to them would have given. */
export function spawnsOf(properties: wire.Header.$Properties): SpawnEvent[] {
  const { processes, time, clockBase } = new wire.Header(properties);
  const cause = wire.Spawn.Cause.CAUSE_ATTACH;
  const events = processes.map((process) => ({ pid: process.pid, tid: process.pid, spawn: { cause, process } }));
  return eventsOf({ time, events }, { clockBase: toUnsigned(clockBase), capture: {} }) as SpawnEvent[];
}

export function describeEnd({ exit, continued = false }: wire.Trailer.$Properties): RecordingEnd {
  const [event] = eventsOf({ events: exit ? [{ exit }] : [] }, { clockBase: 0n, capture: {} }) as ExitEvent[];
  return { exitCode: event?.exitCode ?? null, signal: event?.signal ?? null, continued };
}
