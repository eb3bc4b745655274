// Classic BPF, as sockets and seccomp take it.
import {
  array,
  enumeration,
  FlagSet,
  hexText,
  type Kind,
  type List,
  type Located,
  located,
  type Named,
  Names,
  pointer,
  type Struct,
  showConstant,
  shownAs,
  struct,
  symbolic,
  textOf,
  type Unread,
  u8,
  u16,
  uint,
  type ValueOf,
} from "../dsl.js";

/** Several bits of an opcode, and the constants for their values. */
interface OpcodePart {
  readonly mask: number;
  readonly names: string;
}

export const SOURCE = { mask: 0x08, names: "BPF_K BPF_X" };
export const WIDTHS = "BPF_W BPF_H BPF_B";
export const MODES = "BPF_IMM BPF_ABS BPF_IND BPF_MEM BPF_LEN BPF_MSH";
export const ARITHMETIC = "BPF_ADD BPF_SUB BPF_MUL BPF_DIV BPF_OR BPF_AND BPF_LSH BPF_RSH BPF_NEG BPF_MOD BPF_XOR";
export const JUMPS = "BPF_JA BPF_JEQ BPF_JGT BPF_JGE BPF_JSET";

/** The lowest three bits are the class, and the meaning of the others depends on it. The classes are in order. */
export function opcodeOf(base: Kind<number>, classes: Readonly<Record<string, readonly OpcodePart[]>>): Kind<FlagSet> {
  const byClass = Object.entries(classes).map(([name, parts]) => ({
    name,
    parts: parts.map(({ mask, names }) => ({ mask: BigInt(mask), names: new Names(names) })),
  }));
  return symbolic(base, (bits) => {
    const { name = "", parts = [] } = byClass[Number(bits & 7n)] ?? {};
    const found = [name];
    let rest = bits & ~7n;
    for (const { mask, names } of parts) {
      const entry = names.entries.find(([, value]) => value === (bits & mask));
      if (!entry) continue;
      found.push(entry[0]);
      rest &= ~entry[1];
    }
    if (rest) found.push(hexText(rest));
    return new FlagSet(bits, found, found.join("|"));
  });
}

const LOAD = [
  { mask: 0x18, names: WIDTHS },
  { mask: 0xe0, names: MODES },
];
const opcode = opcodeOf(u16, {
  BPF_LD: LOAD,
  BPF_LDX: LOAD,
  BPF_ST: [],
  BPF_STX: [],
  BPF_ALU: [SOURCE, { mask: 0xf0, names: ARITHMETIC }],
  BPF_JMP: [SOURCE, { mask: 0xf0, names: JUMPS }],
  BPF_RET: [{ mask: 0x18, names: "BPF_K BPF_X BPF_A" }],
  BPF_MISC: [{ mask: 0xf8, names: "BPF_TAX BPF_TXA" }],
});

const instructionFields = { code: opcode, jt: u8, jf: u8, k: uint };
type Instruction = Struct<typeof instructionFields>;

function instruction(showVerdict: (k: number) => string): Instruction {
  return struct(instructionFields, {
    c: "linux/filter.h struct sock_filter",
    order: ["code", "k", "jt", "jf"],
    show({ code, jt, jf, k }, style) {
      const operand = code.has("BPF_RET") ? showConstant({ bits: k, text: showVerdict(k) }, style) : hexText(k);
      return jt || jf
        ? `BPF_JUMP(${showConstant(code, style)}, ${operand}, ${hexText(jt)}, ${hexText(jf)})`
        : `BPF_STMT(${showConstant(code, style)}, ${operand})`;
    },
  });
}

type Instructions = Kind<Located<List<ValueOf<Instruction>> | Unread>>;
const BPF_MAXINSNS = 4096;

function instructions(showVerdict: (k: number) => string, count: string): Kind<List<ValueOf<Instruction>>> {
  return array(instruction(showVerdict), count, { limit: undefined, max: BPF_MAXINSNS });
}

function filterProgram(showVerdict: (k: number) => string): Struct<{ len: Kind<number>; filter: Instructions }> {
  const list = located(pointer(instructions(showVerdict, "len")));
  const filter = shownAs(list, (value, style) => (style.verbose ? list.show(value, style) : `${value.address}`));
  return struct({ len: u16, filter }, { c: "linux/filter.h struct sock_fprog" });
}

export const seccompAction: Kind<Named> = enumeration(
  "SECCOMP_RET_* -SECCOMP_RET_ACTION* -SECCOMP_RET_DATA -SECCOMP_RET_KILL",
  "SECCOMP_RET_???",
);

export const socketFilter = filterProgram(hexText);

function showAction(k: number): string {
  return `${textOf(seccompAction, k & 0xffff0000)}${k & 0xffff ? `|${hexText(k & 0xffff)}` : ""}`;
}

export const seccompFilter = filterProgram(showAction);
/** A target of as many instructions as the call returns. */
export const returnedSeccompFilter = instructions(showAction, "result");
