// Futexes.
import {
  address,
  address64,
  array,
  commands,
  enumeration,
  flags,
  form,
  hex,
  hexText,
  input,
  int,
  type Kind,
  type Named,
  shownAs,
  struct,
  syscall,
  textOf,
  tuple,
  u64,
  uint,
  ulong,
  unused,
} from "../dsl.js";
import { clockId, timespec, timespec64 } from "../structures/time.js";

const FUTEX_CLOCK_REALTIME = 0x100;
const FUTEX_PRIVATE_FLAG = 0x80;

/** The private flag is part of an operation's name, as in the headers. */
const operation = flags("FUTEX_CLOCK_REALTIME", "FUTEX_???", {
  fields: [
    {
      mask: ~FUTEX_CLOCK_REALTIME >>> 0,
      names: `FUTEX_WAIT* FUTEX_WAKE* FUTEX_FD FUTEX_REQUEUE* FUTEX_CMP_* FUTEX_LOCK_* FUTEX_UNLOCK_* FUTEX_TRYLOCK_*
        -FUTEX_WAITERS -FUTEX_WAITV_MAX`,
    },
  ],
});

const bitset = enumeration("FUTEX_BITSET_MATCH_ANY");
const changes = enumeration("FUTEX_OP_SET FUTEX_OP_ADD FUTEX_OP_OR FUTEX_OP_ANDN FUTEX_OP_XOR");
const comparisons = enumeration("FUTEX_OP_CMP_*");

const wakeOperation = shownAs(uint, (bits) => {
  const named = (kind: Kind<Named>, value: number, shift: number, unknown: string): string => {
    const written = textOf(kind, value);
    return `${written}<<${shift}${written.startsWith("0x") ? ` /* ${unknown} */` : ""}`;
  };
  const parts = [
    bits >>> 31 ? "FUTEX_OP_OPARG_SHIFT<<28" : "",
    named(changes, (bits >> 28) & 7, 28, "FUTEX_OP_???"),
    `${hexText((bits >> 12) & 0xfff)}<<12`,
    named(comparisons, (bits >> 24) & 15, 24, "FUTEX_OP_CMP_???"),
    hexText(bits & 0xfff),
  ];
  return parts.filter(Boolean).join("|");
});

const timeout = input(timespec);
const requeue = { val: uint, val2: uint, uaddr2: address };

const byOperation = commands(
  { of: "op", mask: ~(FUTEX_PRIVATE_FLAG | FUTEX_CLOCK_REALTIME) },
  {
    FUTEX_WAIT: form({ val: uint, timeout }),
    "FUTEX_WAKE FUTEX_FD": form({ val: uint }),
    FUTEX_WAIT_BITSET: form({ val: uint, timeout, _uaddr2: unused, bitset }),
    FUTEX_WAKE_BITSET: form({ val: uint, _timeout: unused, _uaddr2: unused, bitset }),
    FUTEX_REQUEUE: form(requeue),
    "FUTEX_CMP_REQUEUE FUTEX_CMP_REQUEUE_PI": form({ ...requeue, val3: uint }),
    FUTEX_WAKE_OP: form({ ...requeue, val3: wakeOperation }),
    "FUTEX_LOCK_PI FUTEX_LOCK_PI2": form({ _val: unused, timeout }),
    "FUTEX_UNLOCK_PI FUTEX_TRYLOCK_PI": form({}),
    FUTEX_WAIT_REQUEUE_PI: form({ val: uint, timeout, uaddr2: address }),
  },
  form({ val: uint, arg4: address, uaddr2: address, val3: hex(uint) }),
);

const futex = syscall("", { uaddr: address, op: operation }, { commands: byOperation });

const futexFlags = flags("FUTEX2_NUMA FUTEX2_MPOL FUTEX2_PRIVATE", undefined, {
  fields: [{ mask: 3, names: "FUTEX2_SIZE_U*" }],
});
const waiter = struct(
  { val: hex(u64), uaddr: address64, flags: futexFlags, _reserved: uint },
  { c: "linux/futex.h struct futex_waitv" },
);
const deadline = { timeout: input(timespec64), clockid: clockId };

export const rows = {
  futex,
  futex_time64: futex,
  futex_waitv: syscall("", {
    waiters: input(array(waiter, "nr_futexes", { max: 128 })),
    nr_futexes: uint,
    flags: hex(uint),
    ...deadline,
  }),
  futex_wake: syscall("", { uaddr: address, mask: bitset, nr: int, flags: futexFlags }),
  futex_wait: syscall("", { uaddr: address, val: ulong, mask: bitset, flags: futexFlags, ...deadline }),
  futex_requeue: syscall("", { waiters: input(tuple(waiter, 2)), flags: hex(uint), nr_wake: int, nr_requeue: int }),
};
