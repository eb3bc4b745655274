// What the table says about the kernel, as data for the tests that check it.
import { ABIS, abis, perAbi } from "../../src/arch/index.js";
import { caseValues, selectorName } from "../../src/table/kinds/choices.js";
import { declaredStructs } from "../../src/table/kinds/structs.js";
import type { Row } from "../../src/table/row.js";
import { Signature } from "../../src/table/signature.js";
import { declaredNames } from "../../src/uapi/names.js";

type Registers = Record<number, number>;

/** For each form of a multiplexed call, the registers that select it. */
function selections(signature: Signature): Registers[] {
  const { commands } = signature.form;
  const field = commands && signature.fields.find(({ name }) => name === selectorName(commands.selector));
  if (!field) return [{}];
  const shift = typeof commands.selector === "object" ? (commands.selector.shift ?? 0) : 0;
  const deferred = commands.otherwise.commands ? selections(signature.child(commands.otherwise)) : [];
  const listed = Object.entries(commands.cases).flatMap(([key, form]) => {
    const [value] = caseValues(key, field, signature.model.constants);
    if (value === undefined) return [];
    const own = { [field.offset / signature.model.word]: Number(value) * 2 ** shift };
    return selections(signature.child(form)).map((inner) => ({ ...own, ...inner }));
  });
  return [...listed, ...deferred];
}

export function claimsOf(rows: ReadonlyMap<string, Row>): object {
  const commands = ABIS.flatMap((abi) =>
    [...abis[abi].numbering.numbers].flatMap(([name, number]) => {
      const row = rows.get(name);
      if (!row?.commands) return [];
      return selections(new Signature(row, abis[abi].modelOf(name))).map((registers) => ({ abi, number, registers }));
    }),
  );
  const structs = declaredStructs.flatMap(({ c, word, abi: only, layout }) =>
    ABIS.filter((abi) => (only ?? abi) === abi && (!word || word === abis[abi].word)).map((abi) => {
      const model = abis[abi].modelOf("");
      const { size, fields } = layout(model);
      return { c, abi, size, fields: fields.map(({ name, offset }) => ({ name, offset })) };
    }),
  );
  const constants = perAbi((_, { modelOf }) =>
    declaredNames.flatMap((names) =>
      names.in(modelOf("").constants).entries.map(([name, value]) => [name, `${value}`]),
    ),
  );
  return { rows: [...rows.keys()], commands, structs, constants };
}
