import { type debugWire, toUnsigned } from "@ptx/core";
import { asBuffer } from "./arguments.js";

/** An address, and as much as is known about it. */
export interface Place {
  address: bigint;
  /** The mapped file, and the address as an offset in it. */
  module?: string;
  moduleOffset?: bigint;
  /** Demangled. */
  symbol?: string;
  symbolOffset?: number;
  file?: string;
  line?: number;
}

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
  path?: string;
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
export function toPlace(from: debugWire.Place): Place {
  return {
    address: toUnsigned(from.address),
    ...(from.module.length > 0 && { module: asBuffer(from.module).toString() }),
    ...(from.module.length > 0 && { moduleOffset: toUnsigned(from.moduleOffset) }),
    ...(from.symbol !== "" && { symbol: from.symbol, symbolOffset: Number(toUnsigned(from.symbolOffset)) }),
    ...(from.file !== "" && { file: from.file, line: from.line }),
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
    ...(from.path.length > 0 && { path: asBuffer(from.path).toString() }),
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
