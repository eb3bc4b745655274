import { bytesOption, capturePlan, fromBigInt, integerOption, invalidOption, PtxError, type wire } from "@ptx/core";
import type { AttachOptions, CaptureOptions, RecordOptions } from "./options.js";
import { descriptorSet, encodeSelection } from "./selection.js";

const DEFAULT_STRING_LIMIT = 32;
const NO_LIMIT = 2 ** 31 - 1;

function encodeCapture(options: CaptureOptions): wire.CaptureSettings.$Properties {
  const { descriptors, verbose = false } = options;
  if (descriptors !== undefined && descriptors !== "paths" && descriptors !== "details") {
    throw invalidOption("descriptors", '"paths" or "details"', descriptors);
  }
  const stringLimit = integerOption("stringLimit", options.stringLimit ?? DEFAULT_STRING_LIMIT, 0);
  return {
    stringLimit,
    arrayLimit: verbose ? NO_LIMIT : stringLimit,
    verbose,
    environment: options.environment,
    instructionPointers: options.instructionPointers,
    descriptorPaths: descriptors !== undefined,
    descriptorDetails: descriptors === "details",
    stacks: options.stacks,
    namespaceIds: options.namespaceIds,
    lookups: options.lookups ?? true,
    wholeReads: descriptorSet("wholeReads", options.wholeReads),
    wholeWrites: descriptorSet("wholeWrites", options.wholeWrites),
  };
}

function encodeRecord(record: string | RecordOptions): wire.RecordRequest.$Properties {
  const { path, rotateBytes, keepFiles }: RecordOptions = typeof record === "string" ? { path: record } : record;
  if (keepFiles !== undefined && rotateBytes === undefined) {
    throw new PtxError("INVALID_OPTION", "record.keepFiles needs record.rotateBytes, or there is only one file");
  }
  return {
    path: bytesOption("record.path", path),
    rotateBytes: positiveLong("record.rotateBytes", rotateBytes),
    keepFiles: keepFiles === undefined ? 0 : integerOption("record.keepFiles", keepFiles, 1),
  };
}

function positiveLong(name: string, value: number | undefined): ReturnType<typeof fromBigInt> {
  return fromBigInt(value === undefined ? 0 : integerOption(name, value, 1, Number.MAX_SAFE_INTEGER));
}

/** What launching and attaching have in common. */
export function encodeRequest(options: AttachOptions): wire.TraceRequest.$Properties {
  return {
    plan: capturePlan(),
    capture: encodeCapture(options),
    selection: {
      ...encodeSelection(options),
      follow: options.follow ?? true,
      detachOnExec: options.detachOnExec,
      syscallLimit: positiveLong("syscallLimit", options.syscallLimit),
    },
    killOnExit: options.killOnExit,
    record: options.record ? encodeRecord(options.record) : undefined,
  };
}
