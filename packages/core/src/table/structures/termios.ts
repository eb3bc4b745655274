// Terminal settings, in the kernel's three layouts.
import {
  type BitField,
  enumeration,
  type FlagSet,
  flags,
  hexText,
  type Kind,
  type Named,
  Names,
  shownAs,
  struct,
  textOf,
  tuple,
  u8,
  u16,
  uint,
} from "../dsl.js";
import { inSequence } from "./numbered.js";

const SPEEDS = "B0 BOTHER B1* B2* B3* B4* B5* B6* B7* B9*";
const CBAUD = 0x100f;
const IBSHIFT = 16n;

const speed = enumeration(SPEEDS);

const OUTPUT_DELAYS: readonly BitField[] = [
  { mask: 0x100, names: "NL0 NL1" },
  { mask: 0x600, names: "CR0 CR1 CR2 CR3" },
  { mask: 0x1800, names: "TAB0 TAB1 TAB2 XTABS" },
  { mask: 0x2000, names: "BS0 BS1" },
  { mask: 0x4000, names: "VT0 VT1" },
  { mask: 0x8000, names: "FF0 FF1" },
];
const LINE_SETTINGS: readonly BitField[] = [
  { mask: CBAUD, names: SPEEDS },
  { mask: CBAUD << 16, otherwise: (bits) => (bits ? `${textOf(speed, Number(bits >> IBSHIFT))}<<IBSHIFT` : undefined) },
  { mask: 0x30, names: "CS5 CS6 CS7 CS8" },
];

/** An empty set of single flags is written as nothing at all, even after a `|`. */
function modes(words: string, base: Kind<number>, fields: readonly BitField[] = []): Kind<FlagSet> {
  const single = ~fields.reduce((all, { mask }) => all | BigInt(mask), 0n);
  return shownAs(flags(words, undefined, { base, fields }), ({ bits, names, text }) =>
    bits & single ? text : names.map((field) => `${field}|`).join(""),
  );
}

type ModeFields = Record<"c_iflag" | "c_oflag" | "c_cflag" | "c_lflag", Kind<FlagSet>> & { c_line: Kind<Named> };

const discipline = enumeration(
  inSequence(
    "N_",
    `TTY SLIP MOUSE PPP STRIP AX25 X25 6PACK MASC R3964 PROFIBUS_FDL IRDA
   SMSBLOCK HDLC SYNC_PPP HCI GIGASET_M101 SLCAN PPS V253 CAIF GSM0710
   TI_WL TRACESINK TRACEROUTER NCI SPEAKUP NULL MCTP DEVELOPMENT CAN327`,
  ),
  "N_???",
  { base: u8 },
);

function modeFields(base: Kind<number>): ModeFields {
  // Flags beyond 16 bits would otherwise be taken for zero, which names the empty set.
  const upper = (words: string): string => (base === u16 ? "" : words);
  return {
    c_iflag: modes(
      "IGNBRK BRKINT IGNPAR PARMRK INPCK ISTRIP INLCR IGNCR ICRNL IUCLC IXON IXANY IXOFF IMAXBEL IUTF8",
      base,
    ),
    c_oflag: modes("OPOST OLCUC ONLCR OCRNL ONOCR ONLRET OFILL OFDEL", base, OUTPUT_DELAYS),
    c_cflag: modes(`CSTOPB CREAD PARENB PARODD HUPCL CLOCAL ${upper("CMSPAR CRTSCTS")}`, base, LINE_SETTINGS),
    c_lflag: modes(
      `ISIG ICANON XCASE ECHO ECHOE ECHOK ECHONL NOFLSH IEXTEN ECHOCTL ECHOPRT ECHOKE
       FLUSHO PENDIN TOSTOP ${upper("EXTPROC")}`,
      base,
    ),
    c_line: discipline,
  };
}

const CHARACTERS = new Names(
  "VINTR VQUIT VERASE VKILL VEOF VTIME VMIN VSWTC VSTART VSTOP VSUSP VEOL VREPRINT VDISCARD VWERASE VLNEXT VEOL2",
);

function controlCharacters(count: number): Kind<number[]> {
  return shownAs(
    tuple(u8, count),
    (codes) =>
      `[${codes.map((code, index) => `[${CHARACTERS.entries[index]?.[0] ?? index}]=${hexText(code)}`).join(", ")}]`,
  );
}

const brief = (): (keyof ModeFields)[] => ["c_iflag", "c_oflag", "c_cflag", "c_lflag"];
const termiosFields = { ...modeFields(uint), c_cc: controlCharacters(19) };

export const termios = struct(termiosFields, { c: "asm/termbits.h struct termios", brief });
export const termios2 = struct(
  { ...termiosFields, c_ispeed: uint, c_ospeed: uint },
  { c: "asm/termbits.h struct termios2", brief },
);
export const termio = struct(
  { ...modeFields(u16), c_cc: controlCharacters(8) },
  { c: "asm/termios.h struct termio", brief },
);
