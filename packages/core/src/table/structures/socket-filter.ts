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

const CLASSES = new Names("BPF_LD BPF_LDX BPF_ST BPF_STX BPF_ALU BPF_JMP BPF_RET BPF_MISC");
const SOURCE = { mask: 0x08, names: new Names("BPF_K BPF_X") };
const LOAD = [
  { mask: 0x18, names: new Names("BPF_W BPF_H BPF_B") },
  { mask: 0xe0, names: new Names("BPF_IMM BPF_ABS BPF_IND BPF_MEM BPF_LEN BPF_MSH") },
];
const ARITHMETIC = new Names("BPF_ADD BPF_SUB BPF_MUL BPF_DIV BPF_OR BPF_AND BPF_LSH BPF_RSH BPF_NEG BPF_MOD BPF_XOR");

/** The other bit fields of an opcode depend on its class. */
const FIELDS_BY_CLASS: Readonly<Record<string, readonly { mask: number; names: Names }[]>> = {
  BPF_LD: LOAD,
  BPF_LDX: LOAD,
  BPF_ALU: [SOURCE, { mask: 0xf0, names: ARITHMETIC }],
  BPF_JMP: [SOURCE, { mask: 0xf0, names: new Names("BPF_JA BPF_JEQ BPF_JGT BPF_JGE BPF_JSET") }],
  BPF_RET: [{ mask: 0x18, names: new Names("BPF_K BPF_X BPF_A") }],
  BPF_MISC: [{ mask: 0xf8, names: new Names("BPF_TAX BPF_TXA") }],
};

const opcode = symbolic(u16, (bits) => {
  const found = [CLASSES.entries[Number(bits & 7n)]?.[0] ?? ""];
  let rest = bits & ~7n;
  for (const { mask, names } of FIELDS_BY_CLASS[found[0] as string] ?? []) {
    const entry = names.entries.find(([, value]) => value === (bits & BigInt(mask)));
    if (!entry) continue;
    found.push(entry[0]);
    rest &= ~entry[1];
  }
  if (rest) found.push(hexText(rest));
  return new FlagSet(bits, found, found.join("|"));
});

const instructionFields = { code: opcode, jt: u8, jf: u8, k: uint };
type Instruction = Struct<typeof instructionFields>;

function instruction(showVerdict: (k: number) => string): Instruction {
  return struct(instructionFields, {
    c: "linux/filter.h struct sock_filter",
    show({ code, jt, jf, k }) {
      const operand = code.has("BPF_RET") ? showVerdict(k) : hexText(k);
      return jt || jf
        ? `BPF_JUMP(${code.text}, ${operand}, ${hexText(jt)}, ${hexText(jf)})`
        : `BPF_STMT(${code.text}, ${operand})`;
    },
  });
}

type Instructions = Kind<Located<List<ValueOf<Instruction>> | Unread>>;
const BPF_MAXINSNS = 4096;

function filterProgram(showVerdict: (k: number) => string): Struct<{ len: Kind<number>; filter: Instructions }> {
  const list = located(pointer(array(instruction(showVerdict), "len", { limit: undefined, max: BPF_MAXINSNS })));
  const filter = shownAs(list, (value, style) => (style.verbose ? list.show(value, style) : `${value.address}`));
  return struct({ len: u16, filter }, { c: "linux/filter.h struct sock_fprog" });
}

export const seccompAction: Kind<Named> = enumeration(
  "SECCOMP_RET_* -SECCOMP_RET_ACTION* -SECCOMP_RET_DATA -SECCOMP_RET_KILL",
  "SECCOMP_RET_???",
);

export const socketFilter = filterProgram(hexText);
export const seccompFilter = filterProgram(
  (k) => `${textOf(seccompAction, k & 0xffff0000)}${k & 0xffff ? `|${hexText(k & 0xffff)}` : ""}`,
);
