// The ioctl requests of terminals.

import { buffer, enumeration, flags, form, hex, input, int, output, struct, u16, ulong } from "../dsl.js";
import { termio, termios, termios2 } from "../structures/termios.js";

const winsize = struct(
  { ws_row: u16, ws_col: u16, ws_xpixel: u16, ws_ypixel: u16 },
  { c: "asm/termios.h struct winsize" },
);
const modemLines = flags("TIOCM_* -TIOCM_CD -TIOCM_RI", "TIOCM_???");

export const terminalRequests = {
  "TCGETS TIOCGLCKTRMIOS": form({ termios: output(termios) }),
  "TCSETS TCSETSW TCSETSF TIOCSLCKTRMIOS": form({ termios: input(termios) }),
  TCGETS2: form({ termios2: output(termios2) }),
  "TCSETS2 TCSETSW2 TCSETSF2": form({ termios2: input(termios2) }),
  TCGETA: form({ termios: output(termio) }),
  "TCSETA TCSETAW TCSETAF": form({ termios: input(termio) }),
  TIOCGWINSZ: form({ winsize: output(winsize) }),
  TIOCSWINSZ: form({ winsize: input(winsize) }),
  "TIOCGPGRP TIOCGSID TIOCGETD TIOCGEXCL TIOCGSOFTCAR TIOCGPTN TIOCGPKT TIOCGPTLCK TIOCGDEV TIOCOUTQ": form({
    value: output(int),
  }),
  "TIOCSPGRP TIOCSETD TIOCSSOFTCAR TIOCSPTLCK TIOCPKT": form({ value: input(int) }),
  "TIOCSCTTY TCSBRK TCSBRKP": form({ value: int }),
  "TIOCNOTTY TIOCEXCL TIOCNXCL TIOCCONS TIOCSBRK TIOCCBRK TIOCVHANGUP": form({}),
  TIOCMGET: form({ flags: output(modemLines) }),
  "TIOCMSET TIOCMBIS TIOCMBIC": form({ flags: input(modemLines) }),
  TCFLSH: form({ queue: enumeration("TCIFLUSH TCOFLUSH TCIOFLUSH", "TC???") }),
  TCXONC: form({ action: enumeration("TCOOFF TCOON TCIOFF TCION", "TC???") }),
  TIOCSTI: form({ buf: input(buffer(1)) }),
  TIOCGPTPEER: form({ arg: hex(ulong) }, { returns: "fd" }),
};
