import { callOf, isCompat, type SyscallEvent } from "@ptx/core";
import type { Description } from "./open-file.js";

export const PROT_WRITE = 2;
const MAP_SHARED = 1;
const MAP_FIXED = 0x10;
const MAP_ANONYMOUS = 0x20;
/** The smallest page there is. A length is rounded up to whole pages. */
const PAGE = 4096;
const MOST_MAPPINGS = 1024;

interface Range {
  readonly start: number;
  readonly end: number;
}

interface Mapping extends Range {
  readonly file: Description;
}

function rangeOf(address: unknown, length: unknown): Range {
  return { start: Number(address), end: Number(address) + Math.ceil(Number(length) / PAGE) * PAGE };
}

const overlap = (a: Range, b: Range): boolean => a.start < b.end && b.start < a.end;

/** What an `mmap` asks for. Undefined if it maps no file. */
export function fileMappingOf(call: SyscallEvent): { fd: number; isShared: boolean; isWritable: boolean } | undefined {
  // The first 32-bit `mmap` has its arguments in memory, and no C library has used it for decades.
  const flags = isCompat(call.abi) && call.name === "mmap" ? MAP_ANONYMOUS : callOf(call).intArgument(3);
  if (flags & MAP_ANONYMOUS) return undefined;
  const isWritable = (callOf(call).intArgument(2) & PROT_WRITE) !== 0;
  return { fd: callOf(call).intArgument(4), isShared: (flags & MAP_SHARED) !== 0, isWritable };
}

/** The files that an address space has mapped shared but read-only. `mprotect` can make them writable. */
export class SharedMappings {
  /** Some did not fit. */
  isIncomplete = false;
  /** Never changed in place, so that a fork can share it. */
  #list: readonly Mapping[] = [];

  copy(): SharedMappings {
    const copy = new SharedMappings();
    [copy.#list, copy.isIncomplete] = [this.#list, this.isIncomplete];
    return copy;
  }

  map(call: SyscallEvent<"mmap" | "mmap2">, fileOf: (fd: number) => Description | undefined): void {
    const mapping = fileMappingOf(call);
    const file = mapping?.isShared && !mapping.isWritable ? fileOf(mapping.fd) : undefined;
    if (file || (this.#list.length > 0 && callOf(call).intArgument(3) & MAP_FIXED)) {
      this.#put(rangeOf(call.result, call.args.length), file);
    }
  }

  unmap(call: SyscallEvent<"munmap">): void {
    if (this.#list.length > 0) this.#put(rangeOf(call.args.addr, call.args.length), undefined);
  }

  remap(call: SyscallEvent<"mremap">): void {
    if (this.#list.length === 0) return;
    const { old_address, old_size, new_size } = call.args;
    const file = this.#list.find((mapping) => overlap(mapping, rangeOf(old_address, 1)))?.file;
    this.#put(rangeOf(old_address, old_size), undefined);
    this.#put(rangeOf(call.result, new_size), file);
  }

  /** The files in the range that a call protects. */
  filesIn(call: SyscallEvent<"mprotect" | "pkey_mprotect">): Description[] {
    if (this.#list.length === 0) return [];
    const range = rangeOf(call.args.addr, call.args.length);
    return this.#list.filter((mapping) => overlap(mapping, range)).map(({ file }) => file);
  }

  #put(range: Range, file: Description | undefined): void {
    if (this.#list.some((mapping) => overlap(mapping, range))) {
      const pieces = this.#list.flatMap((mapping) => {
        return overlap(mapping, range)
          ? [
              { ...mapping, end: range.start },
              { ...mapping, start: range.end },
            ]
          : mapping;
      });
      this.#list = pieces.filter(({ start, end }) => start < end);
    }
    if (file?.kind !== "file") return;
    if (this.#list.length < MOST_MAPPINGS) this.#list = [...this.#list, { ...range, file }];
    else this.isIncomplete = true;
  }
}
