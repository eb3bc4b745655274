import { asBuffer, type debugWire, type StackFrame, toUnsigned } from "@ptx/core";

/** A line of /proc/PID/maps. */
export interface MemoryMapping {
  start: bigint;
  end: bigint;
  readable: boolean;
  writable: boolean;
  executable: boolean;
  shared: boolean;
  offset: bigint;
  /** A file, or a name such as `[stack]`. */
  path: string | undefined;
  deleted: boolean;
}

export interface SymbolDefinition {
  address: bigint;
  size: number;
  /** The address of an `"indirect"` function (an IFUNC) is that of the resolver that picks it. */
  kind: "function" | "indirect" | "data";
  module: string;
}

const KINDS = ["function", "indirect", "data"] as const;

/** @internal */
export function toFrame(from: debugWire.Place): StackFrame {
  return {
    address: toUnsigned(from.address),
    module: asBuffer(from.module).toString() || undefined,
    moduleOffset: toUnsigned(from.moduleOffset),
    symbol: from.symbol || undefined,
    symbolOffset: toUnsigned(from.symbolOffset),
    file: from.file || undefined,
    line: from.line || undefined,
  };
}

/** @internal */
export function toMapping(from: debugWire.MappedRange): MemoryMapping {
  const { readable, writable, executable, shared, deleted } = from;
  return {
    start: toUnsigned(from.start),
    end: toUnsigned(from.end),
    readable,
    writable,
    executable,
    shared,
    offset: toUnsigned(from.offset),
    path: asBuffer(from.path).toString() || undefined,
    deleted,
  };
}

/** @internal */
export function toDefinition(from: debugWire.SymbolDefinition): SymbolDefinition {
  return {
    address: toUnsigned(from.address),
    size: Number(toUnsigned(from.size)),
    kind: KINDS[from.kind] ?? "data",
    module: asBuffer(from.module).toString(),
  };
}
