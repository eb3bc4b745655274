// The entries of an io_uring's two queues.
import { constantsStartingWith } from "../uapi/constants.js";
import { errnoName } from "../uapi/errors.js";
import type { wire } from "../wire/index.js";
import type { RingEntry, SyscallEvent } from "./types.js";

// Sizes and offsets of `struct io_uring_sqe` and `struct io_uring_cqe`.
const SQE = { size: 64, opcode: 0, flags: 1, userData: 32, fileIndex: 44 };
const CQE = { size: 16, userData: 0, result: 8 };
const IOSQE_FIXED_FILE = 1;
/** Other operations keep something else where these have `file_index`. */
const WITH_FILE_INDEX = /^IORING_OP_(OPENAT2?|CLOSE|SOCKET|ACCEPT|PIPE)$/;

let operations: Map<number, string> | undefined;

function operationName(opcode: number): string {
  operations ??= new Map(
    constantsStartingWith("IORING_OP_").flatMap(({ name, value }) =>
      name === "IORING_OP_LAST" ? [] : [[Number(value), name]],
    ),
  );
  return operations.get(opcode) ?? `IORING_OP_${opcode}`;
}

const whole = (bytes: Uint8Array | null | undefined, size: number): Buffer | undefined =>
  bytes && bytes.length >= size ? Buffer.from(bytes) : undefined;

export function readRingEntry(entry: wire.RingEntry.$Properties, call: SyscallEvent | undefined): RingEntry {
  const [sqe, cqe] = [whole(entry.submission, SQE.size), whole(entry.completion, CQE.size)];
  const operation = sqe && operationName(sqe.readUInt8(SQE.opcode));
  const result = cqe?.readInt32LE(CQE.result);
  const hasFailed = result !== undefined && result < 0;
  const hasIndex = WITH_FILE_INDEX.test(operation ?? "") && sqe?.readUInt32LE(SQE.fileIndex) !== 0;
  return {
    operation,
    userData: cqe?.readBigUInt64LE(CQE.userData) ?? sqe?.readBigUInt64LE(SQE.userData) ?? 0n,
    result: hasFailed ? -1 : result,
    error: hasFailed ? errnoName(-result) : undefined,
    errno: hasFailed ? -result : undefined,
    direct: hasIndex || ((sqe?.readUInt8(SQE.flags) ?? 0) & IOSQE_FIXED_FILE) !== 0,
    call: call ?? undefined,
  };
}
