// Policies, priorities and processors.

import {
  address,
  enumeration,
  flags,
  input,
  int,
  output,
  pid,
  showConstant,
  shownAs,
  sized,
  struct,
  syscall,
  textOf,
  u64,
  uint,
  type ValueOf,
} from "../dsl.js";
import { cpuSet } from "../structures/cpu-set.js";
import { showIoPriority } from "../structures/io-priority.js";
import { inSequence } from "../structures/numbered.js";
import { timespec } from "../structures/time.js";
import { labelled, provided } from "../structures/variants.js";

const POLICIES = "SCHED_OTHER=0 SCHED_FIFO SCHED_RR SCHED_BATCH SCHED_ISO=4 SCHED_IDLE SCHED_DEADLINE SCHED_EXT";
const policy = enumeration(POLICIES, "SCHED_???");
const policyAndFlag = flags("SCHED_RESET_ON_FORK", "SCHED_???", { fields: [{ mask: 0xff, names: POLICIES }] });

const parameters = labelled("sched_priority", int);

const attributes = struct(
  {
    size: uint,
    sched_policy: policy,
    sched_flags: flags("SCHED_FLAG_* -SCHED_FLAG_ALL -SCHED_FLAG_KEEP_ALL -SCHED_FLAG_UTIL_CLAMP", "SCHED_FLAG_???", {
      base: u64,
    }),
    sched_nice: int,
    sched_priority: uint,
    sched_runtime: u64,
    sched_deadline: u64,
    sched_period: u64,
    sched_util_min: uint,
    sched_util_max: uint,
  },
  { c: "linux/sched/types.h struct sched_attr" },
);
const SCHED_ATTR_SIZE_VER0 = 48;
const SCHED_ATTR_SIZE_VER1 = 56;

/** It starts with its own size, where zero means the first version's. */
const ownSized = provided<Partial<ValueOf<typeof attributes>>>(
  {
    ...sized(attributes, SCHED_ATTR_SIZE_VER1),
    read: (scope, offset) =>
      attributes.read(
        scope.within([], offset, offset + Math.max(4, scope.u32(offset) || SCHED_ATTR_SIZE_VER0)),
        offset,
      ),
  },
  (copied) => copied >= SCHED_ATTR_SIZE_VER0,
);

const target = { which: enumeration("PRIO_PROCESS PRIO_PGRP PRIO_USER", "PRIO_???"), who: int };
const ioTarget = { which: enumeration(inSequence("IOPRIO_WHO_", "PROCESS PGRP USER", 1), "IOPRIO_WHO_???"), who: int };

const sched_rr_get_interval = syscall("", { pid, tp: output(timespec) });

export const rows = {
  sched_yield: syscall("", {}),
  sched_setparam: syscall("", { pid, param: input(parameters) }),
  sched_getparam: syscall("", { pid, param: output(parameters) }),
  sched_setscheduler: syscall("", { pid, policy: policyAndFlag, param: input(parameters) }),
  sched_getscheduler: syscall("", { pid }, { note: (bits) => textOf(policyAndFlag, bits) }),
  sched_setattr: syscall("", { pid, attr: input(ownSized), flags: uint }),
  sched_getattr: syscall("", { pid, attr: output(ownSized), size: uint, flags: uint }),
  sched_get_priority_max: syscall("", { policy }),
  sched_get_priority_min: syscall("", { policy }),
  sched_rr_get_interval,
  sched_rr_get_interval_time64: sched_rr_get_interval,
  sched_setaffinity: syscall("", { pid, cpusetsize: uint, mask: input(cpuSet("cpusetsize")) }),
  sched_getaffinity: syscall("", { pid, cpusetsize: uint, mask: output(cpuSet("result")) }),
  getcpu: syscall("", { cpu: output(uint), node: output(uint), tcache: address }),
  getpriority: syscall("", target),
  setpriority: syscall("", { ...target, prio: int }),
  nice: syscall("", { inc: int }),
  ioprio_get: syscall("", ioTarget, { note: showIoPriority }),
  ioprio_set: syscall("", {
    ...ioTarget,
    ioprio: shownAs(int, (bits, style) => showConstant({ bits, text: showIoPriority(bits) }, style, String)),
  }),
};
