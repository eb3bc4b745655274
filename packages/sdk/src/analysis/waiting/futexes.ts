// A futex does not say who will wake it, but the C library keeps the owner's id in or beside the word.
import { type BlockedCall, idInside } from "./blocked-call.js";
import { numbersIn, programOf } from "./procfs.js";
import type { Wait } from "./types.js";

const OPERATION = 0x7f;
const PRIVATE = 0x80;
const LOCK_PI = [6, 13];
const WAITERS = 1 << 31;
const TID_MASK = 0x3fffffff;
/** A `pthread_mutex_t` that is locked and has waiters holds this, and its owner two words on. */
const CONTENDED = 2;
const OWNER_OFFSET = 8;

export const isPrivate = (call: BlockedCall): boolean => (call.int(1) & PRIVATE) !== 0;

export function futexWait(call: BlockedCall): Wait {
  const memory = call.memory(0, OWNER_OFFSET + 4);
  const word = memory.readInt32LE(0);
  const subject = `0x${call.address(0).toString(16)}`;
  const threads = numbersIn(`${call.pid}/task`);
  const peersWith = (id: number): Wait["peers"] => {
    const tid = threads.find((thread) => id > 0 && idInside(thread) === id);
    return tid === undefined ? [] : [{ pid: call.pid, tid, program: programOf(call.pid) }];
  };
  const holdsOwner = LOCK_PI.includes(call.int(1) & OPERATION) || (word & WAITERS) !== 0;
  const owner = holdsOwner ? word & TID_MASK : word === CONTENDED ? memory.readInt32LE(OWNER_OFFSET) : 0;
  const holders = peersWith(owner);
  if (holders.length > 0) return { kind: "mutex", subject, summary: `for the mutex at ${subject}`, peers: holders };
  // The kernel clears a thread's id and wakes this word, never as a private futex, when the thread ends.
  const joined = isPrivate(call) ? [] : peersWith(word);
  if (joined.length > 0) return { kind: "thread", subject: null, summary: "for a thread to end", peers: joined };
  return { kind: "other", subject: null, summary: "for another thread to wake it", peers: [] };
}
