// Where i386 has other arguments under a shared name, and its first signal frame.
import { type Form, form, input, int, type Kind, onStack, pointer, struct, syscall } from "../../table/dsl.js";
import { mapping } from "../../table/families/memory.js";
import { descriptorBits } from "../../table/families/polling.js";
import { cloneWithTlsFirst } from "../../table/families/process.js";
import { oldSigset, SignalSet, sigset } from "../../table/structures/sigset.js";
import { timeval } from "../../table/structures/time.js";

/** The first i386 `mmap` takes its six arguments in memory. */
const mappingInMemory = struct(mapping, {
  show: (value, style) =>
    Object.entries<Kind>(mapping)
      .map(([field, kind]) => kind.show(value[field as keyof typeof value], style))
      .join(", "),
});

/** The first i386 `select` takes its five arguments in memory. */
const selectInMemory = struct({
  nfds: int,
  readfds: pointer(descriptorBits),
  writefds: pointer(descriptorBits),
  exceptfds: pointer(descriptorBits),
  timeout: pointer(timeval),
});

export const forms: Readonly<Record<string, Form>> = {
  mmap: form({ args: input(mappingInMemory) }, { returns: "address" }),
  select: form({ args: input(selectInMemory) }),
  clone: cloneWithTlsFirst,
};

/** In the first i386 signal frame, the mask's upper half comes after the room for floating-point state. */
const UPPER_HALF = 632;
const splitSigset: typeof sigset = {
  ...sigset,
  size: () => UPPER_HALF + 4,
  read(scope, offset) {
    const upper = oldSigset.read(scope, offset + UPPER_HALF).members.map((number) => number + 32);
    return new SignalSet([...oldSigset.read(scope, offset).members, ...upper], 64);
  },
};

export const rows = {
  sigreturn: syscall("signal", { frame: onStack(() => 80, struct({ mask: splitSigset })) }),
};
