// Settings of a process, and comparing those of two.
import {
  commands,
  converted,
  enumeration,
  FlagSet,
  flags,
  form,
  hex,
  input,
  int,
  pid,
  struct,
  syscall,
  textOf,
  uint,
  ulong,
} from "../dsl.js";
import { inSequence } from "../structures/numbered.js";
import { prctl } from "./prctl.js";

const persona = flags(
  `UNAME26=0x20000 ADDR_NO_RANDOMIZE=0x40000 FDPIC_FUNCPTRS=0x80000 MMAP_PAGE_ZERO=0x100000 ADDR_COMPAT_LAYOUT=0x200000
   READ_IMPLIES_EXEC=0x400000 ADDR_LIMIT_32BIT=0x800000 SHORT_INODE=0x1000000 WHOLE_SECONDS=0x2000000
   STICKY_TIMEOUTS=0x4000000 ADDR_LIMIT_3GB=0x8000000`,
  "PER_???",
  {
    fields: [
      {
        mask: 0xff,
        unknown: "PER_???",
        names: "PER_LINUX=0 PER_BSD=6 PER_LINUX32=8 PER_RISCOS=12 PER_OSF4=15 PER_HPUX=16",
      },
    ],
  },
);

/** All ones asks for the personality and changes nothing. */
const requestedPersona = converted(
  persona,
  (value) => (value.bits === 0xffffffffn ? new FlagSet(value.bits, ["0xffffffff"], "0xffffffff") : value),
  persona.show,
);

const epollSlot = struct({ efd: int, tfd: int, toff: uint }, { c: "linux/kcmp.h struct kcmp_epoll_slot" });
const resource = enumeration(inSequence("KCMP_", "FILE VM FILES FS SIGHAND IO SYSVSEM EPOLL_TFD"), "KCMP_???");

// These descriptors belong to the two processes, so they are plain numbers.
const byResource = commands(
  "type",
  {
    KCMP_FILE: form({ fd1: int, fd2: int }),
    KCMP_EPOLL_TFD: form({ fd1: int, slot: input(epollSlot) }),
    "KCMP_VM KCMP_FILES KCMP_FS KCMP_SIGHAND KCMP_IO KCMP_SYSVSEM": form({}),
  },
  form({ idx1: hex(ulong), idx2: hex(ulong) }),
);

export const rows = {
  prctl,
  personality: syscall("", { persona: requestedPersona }, { returns: "hex", note: (bits) => textOf(persona, bits) }),
  kcmp: syscall("", { pid1: pid, pid2: pid, type: resource }, { commands: byResource }),
};
