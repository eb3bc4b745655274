// Steering the system clock.
import { enumeration, flags, int, type Model, output, struct, syscall, textOf } from "../dsl.js";
import { clockId, seconds, timeval } from "../structures/time.js";

const modes = flags(
  `ADJ_OFFSET_SS_READ=0xa001 ADJ_OFFSET_SINGLESHOT=0x8001 ADJ_OFFSET=1 ADJ_FREQUENCY=2 ADJ_MAXERROR=4 ADJ_ESTERROR=8
   ADJ_STATUS=0x10 ADJ_TIMECONST=0x20 ADJ_TAI=0x80 ADJ_SETOFFSET=0x100 ADJ_MICRO=0x1000 ADJ_NANO=0x2000 ADJ_TICK=0x4000`,
  "ADJ_???",
);
const status = flags(
  `STA_PLL=1 STA_PPSFREQ=2 STA_PPSTIME=4 STA_FLL=8 STA_INS=0x10 STA_DEL=0x20 STA_UNSYNC=0x40 STA_FREQHOLD=0x80
   STA_PPSSIGNAL=0x100 STA_PPSJITTER=0x200 STA_PPSWANDER=0x400 STA_PPSERROR=0x800 STA_CLOCKERR=0x1000 STA_NANO=0x2000
   STA_MODE=0x4000 STA_CLK=0x8000`,
  "STA_???",
);
const state = enumeration("TIME_OK=0 TIME_INS=1 TIME_DEL=2 TIME_OOP=3 TIME_WAIT=4 TIME_ERROR=5");

/** Its integers are as wide as `time_t`, and aligned to that. */
const value = { ...seconds, align: (model: Model) => model.time };

const timex = struct(
  {
    modes,
    offset: value,
    freq: value,
    maxerror: value,
    esterror: value,
    status,
    constant: value,
    precision: value,
    tolerance: value,
    time: timeval,
    tick: value,
    ppsfreq: value,
    jitter: value,
    shift: int,
    stabil: value,
    jitcnt: value,
    calcnt: value,
    errcnt: value,
    stbcnt: value,
    tai: int,
  },
  { c: "linux/timex.h struct timex" },
);

const note = (result: number): string => textOf(state, result);
const clock_adjtime = syscall("clock", { clockid: clockId, buf: output(timex) }, { note });

export const rows = {
  adjtimex: syscall("clock", { buf: output(timex) }, { note }),
  clock_adjtime,
  clock_adjtime64: clock_adjtime,
};
