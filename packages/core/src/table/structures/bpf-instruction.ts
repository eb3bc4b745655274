// An instruction of extended BPF.
import { enumeration, hex, i16, type Kind, type Named, struct, u8, uint } from "../dsl.js";
import { inSequence } from "./numbered.js";
import { ARITHMETIC, JUMPS, MODES, opcodeOf, SOURCE, WIDTHS } from "./socket-filter.js";

const MEMORY = [
  { mask: 0x18, names: `${WIDTHS} BPF_DW=0x18` },
  { mask: 0xe0, names: `${MODES} BPF_ATOMIC=0xc0` },
];
const ALU = [SOURCE, { mask: 0xf0, names: `${ARITHMETIC} BPF_MOV=0xb0 BPF_ARSH=0xc0 BPF_END=0xd0` }];
const JUMP = [
  SOURCE,
  {
    mask: 0xf0,
    names: `${JUMPS} BPF_JNE=0x50 BPF_JSGT=0x60 BPF_JSGE=0x70 BPF_CALL=0x80 BPF_EXIT=0x90 BPF_JLT=0xa0 BPF_JLE=0xb0
      BPF_JSLT=0xc0 BPF_JSLE=0xd0`,
  },
];

const code = opcodeOf(u8, {
  BPF_LD: MEMORY,
  BPF_LDX: MEMORY,
  BPF_ST: MEMORY,
  BPF_STX: MEMORY,
  BPF_ALU: ALU,
  BPF_JMP: JUMP,
  BPF_JMP32: JUMP,
  BPF_ALU64: ALU,
});

function register(size: number, shift: number): Kind<Named> {
  const base: Kind<number> = { ...u8, read: (scope, offset) => (scope.u8(offset) >> shift) & 0xf };
  const names = inSequence("BPF_REG_", "0 1 2 3 4 5 6 7 8 9 10");
  const alone = enumeration(names, "BPF_REG_???", { base: u8 });
  const write: Kind["write"] = (value, writer) => {
    const bits = Number(alone.encode?.(value));
    if (bits !== (bits & 0xf)) writer.refuse(value);
    writer.value(u8, (writer.scope.u8(writer.offset) & ~(0xf << shift)) | (bits << shift));
  };
  return {
    ...enumeration(names, "BPF_REG_???", { base }),
    size: () => size,
    parse: (term, parser) => parser.value(alone, term),
    write,
  };
}

/** The two registers share a byte. */
export const bpfInstruction = struct({
  code,
  dst_reg: register(0, 0),
  src_reg: register(1, 4),
  off: i16,
  imm: hex(uint),
});
