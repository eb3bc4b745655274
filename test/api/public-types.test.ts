// What is in these snapshots is a promise. Lines may be added, with `vitest -u`; none may change or go.
import { createRequire } from "node:module";
import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { root } from "../harness/programs.js";

const entry = join(root, "packages/sdk/dist/types/index.d.ts");
const options = { strict: true, types: ["node"], module: ts.ModuleKind.Preserve, target: ts.ScriptTarget.ESNext };
const program = ts.createProgram([entry], options);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });

const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)));
const byName = (a, b) => (a.name < b.name ? -1 : 1);

/** The table's own types are spelt out in the second snapshot. */
const isDescribedHere = (node) =>
  /packages\/(sdk|core\/dist\/types\/(events|checks|arch))\//.test(node.getSourceFile().fileName);

/** The exports, and the types of ours that they mention. */
function reachableSymbols() {
  const found = new Set(exported.map(resolved));
  const visit = (node) => {
    const name = ts.isTypeReferenceNode(node)
      ? node.typeName
      : ts.isExpressionWithTypeArguments(node) && node.expression;
    const symbol = name && checker.getSymbolAtLocation(name);
    const target = symbol && !(symbol.flags & ts.SymbolFlags.TypeParameter) && resolved(symbol);
    if (target?.declarations?.some(isDescribedHere)) found.add(target);
    ts.forEachChild(node, visit);
  };
  for (const symbol of found) symbol.declarations.forEach(visit);
  return [...found].sort(byName);
}

test("the SDK's declarations", async () => {
  const names = new Set(exported.map((symbol) => symbol.name));
  const text = reachableSymbols().flatMap((symbol) =>
    symbol.declarations.map((node) => {
      const printed = printer
        .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
        .replace(/^(export )?(declare )?/, "");
      return `${names.has(symbol.name) ? "export " : ""}${printed}\n`;
    }),
  );
  await expect(text.join("")).toMatchFileSnapshot("sdk.snapshot.txt");
});

test("what is exported at run time is what is declared", () => {
  const declared = exported
    .filter((symbol) => resolved(symbol).flags & ts.SymbolFlags.Value)
    .map((symbol) => symbol.name);
  const actual = Object.keys(createRequire(import.meta.url)("@ptx/sdk"));
  expect(actual.filter((name) => !declared.includes(name))).toEqual([]);
  expect(actual).toContain("trace");
});

/** A netlink message can hold another, so a type that is being spelt out is only named inside itself. */
const beingSpelt = new Set();

function spell(type) {
  if (beingSpelt.has(type))
    return type.aliasSymbol?.name ?? (checker.isArrayType(type) ? "itself[]" : (type.symbol?.name ?? "itself"));
  beingSpelt.add(type);
  const text = spellOut(type);
  beingSpelt.delete(type);
  return text;
}

function spellOut(type) {
  // A name that an editor can complete is still any string.
  const isAnyString = (member) =>
    member.isIntersection() && member.types.some(({ flags }) => flags & ts.TypeFlags.String);
  if (type.isUnion() && type.types.some(isAnyString)) {
    const rest = type.types.filter((member) => !member.isStringLiteral() && !isAnyString(member));
    return [...new Set(["string", ...rest.map(spell)])].sort().join(" | ");
  }
  if (type.isUnion() && !(type.flags & ts.TypeFlags.Boolean))
    return [...new Set(type.types.map(spell))].sort().join(" | ");
  if (checker.isArrayType(type)) return `(${spell(checker.getTypeArguments(type)[0])})[]`;
  if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return checker.typeToString(type);
  if (type.symbol?.name === "Buffer") return "Buffer";
  if (checker.isTupleType(type)) return `[${checker.getTypeArguments(type).map(spell).join(", ")}]`;
  const fields = checker.getPropertiesOfType(type).toSorted(byName);
  return `{ ${fields.map((field) => `${field.name}: ${spell(checker.getTypeOfSymbol(field))}`).join(", ")} }`;
}

test("each syscall's arguments and result", async () => {
  const events = checker.getDeclaredTypeOfSymbol(
    resolved(exported.find((symbol) => symbol.name === "TraceEvent")),
  ).types;
  const field = (type, name) => spell(checker.getTypeOfSymbol(type.getProperty(name)));
  const calls = events.filter((type) => field(type, "type") === '"syscall"');
  const lines = calls.map((type) => `${field(type, "name")} ${field(type, "args")} -> ${field(type, "result")}\n`);
  await expect(lines.sort().join("")).toMatchFileSnapshot("syscalls.snapshot.txt");
});
