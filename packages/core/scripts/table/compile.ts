// Evaluates the whole table once, at build time, so that a trace need not. Run from the package's folder.
import { mkdirSync, writeFileSync } from "node:fs";
import { families } from "../../src/table/families.js";
import { declaredStructs } from "../../src/table/kinds/structs.js";
import type { Row } from "../../src/table/row.js";
import { declaredNames } from "../../src/table/uapi/names.js";
import { ABIS, I386, syscallNumbering, X86_64 } from "../../src/table/x86.js";
import { compilePlan } from "./plan.js";

const CLASSES =
  "file desc process network signal ipc memory creds clock pure stat lstat fstat %stat statfs fstatfs %statfs";

const rows = new Map<string, Row>();
const namesByFamily: Record<string, string> = {};
const namesByClass: Record<string, string> = Object.fromEntries(CLASSES.split(" ").map((name) => [name, " "]));

for (const [family, load] of Object.entries(families)) {
  namesByFamily[family] = " ";
  for (const [name, row] of Object.entries<Row>(load().rows)) {
    if (rows.has(name)) throw new Error(`${name} has two rows`);
    if (!ABIS.some((abi) => syscallNumbering[abi].numbers.has(name))) throw new Error(`${name} has no number`);
    rows.set(name, row);
    namesByFamily[family] += `${name} `;
    for (const word of row.classes.split(" ").filter(Boolean)) {
      if (!(word in namesByClass)) throw new Error(`${name} has the unknown class "${word}"`);
      namesByClass[word] += `${name} `;
    }
  }
}

const table = (name: string, value: object): string =>
  `export const ${name}: Readonly<Record<string, string>> = ${JSON.stringify(value, null, 2)};\n`;

mkdirSync("src/table/generated", { recursive: true });
mkdirSync("dist", { recursive: true });
writeFileSync(
  "src/table/generated/catalog.ts",
  table("namesByFamily", namesByFamily) + table("namesByClass", namesByClass),
);
writeFileSync("dist/plan.bin", compilePlan(rows));

// What the table claims about the kernel, for the test that compares it with the headers.
const claims = {
  rows: [...rows.keys()],
  constants: declaredNames.flatMap(({ entries }) => entries.map(([name, value]) => [name, `${value}`])),
  structs: declaredStructs.flatMap(({ c, abi: only, layout }) =>
    ABIS.filter((abi) => (only ?? abi) === abi).map((abi) => {
      const model = abi === "i386" ? I386 : X86_64;
      const { size, fields } = layout(model);
      return {
        c,
        abi,
        size,
        fields: fields.map(({ name, offset, kind }) => ({ name, offset, size: kind.size(model) })),
      };
    }),
  ),
};
writeFileSync("src/table/generated/claims.json", JSON.stringify(claims));
