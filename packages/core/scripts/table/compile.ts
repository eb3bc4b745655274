// Evaluates the whole table once, at build time, so that a trace need not. Run from the package's folder.

import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { ABIS, abis, processors } from "../../src/arch/index.js";
import { families } from "../../src/catalog/families.js";
import { loadNetlink } from "../../src/table/netlink/socket-data.js";
import type { Row } from "../../src/table/row.js";
import { claimsOf } from "./claims.js";
import { compilePlan } from "./plan.js";
import { spellings } from "./spellings.js";

const CLASSES =
  "file desc process network signal ipc memory creds clock pure stat lstat fstat %stat statfs fstatfs %statfs";

const rows = new Map<string, Row>();
const namesByFamily: Record<string, string> = {};
const namesByClass: Record<string, string> = Object.fromEntries(CLASSES.split(" ").map((name) => [name, " "]));

for (const [family, load] of Object.entries(families)) {
  namesByFamily[family] = " ";
  for (const [name, row] of Object.entries<Row>(load().rows)) {
    if (rows.has(name)) throw new Error(`${name} has two rows`);
    if (!ABIS.some((abi) => abis[abi].numbering.numbers.has(name))) throw new Error(`${name} has no number`);
    rows.set(name, row);
    namesByFamily[family] += `${name} `;
    for (const word of row.classes.split(" ").filter(Boolean)) {
      if (!(word in namesByClass)) throw new Error(`${name} has the unknown class "${word}"`);
      namesByClass[word] += `${name} `;
    }
  }
}

loadNetlink();

const table = (name: string, value: object): string =>
  `export const ${name}: Readonly<Record<string, string>> = ${JSON.stringify(value, null, 2)};\n`;

mkdirSync("src/table/generated", { recursive: true });
mkdirSync("dist", { recursive: true });
writeFileSync(
  "src/table/generated/catalog.ts",
  table("namesByFamily", namesByFamily) + table("namesByClass", namesByClass),
);
mkdirSync("src/uapi/generated", { recursive: true });
writeFileSync("src/uapi/generated/spellings.ts", spellings());
copyFileSync("src/uapi/ioctl-requests.txt", "dist/ioctl-requests.txt");
for (const each of processors) writeFileSync(`dist/plan-${each.abi}.bin`, compilePlan(rows, each.abis));

writeFileSync("src/table/generated/claims.json", JSON.stringify(claimsOf(rows)));
