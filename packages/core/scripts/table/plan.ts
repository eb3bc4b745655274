// Compiles rows to the capture plan.
import { isDeepStrictEqual } from "node:util";
import { type AnyAbi, abis } from "../../src/arch/index.js";
import { ARGUMENT_REGISTERS } from "../../src/decode/model.js";
import type { Form, Row } from "../../src/table/row.js";
import { Signature } from "../../src/table/signature.js";
import { ptx } from "../../src/wire/generated/plan.js";
import { planFiles } from "./files.js";
import { type Condition, caseConditions, isImpossible, planKind, type Site } from "./steps.js";

interface Draft {
  argCount: number;
  steps: ptx.Step.$Properties[];
  descriptorArgs: ptx.DescriptorUse.$Properties[];
  /** The conditions of each form that returns a descriptor. */
  descriptorResults: (readonly Condition[])[];
}

function siteOf(signature: Signature, conditions: readonly Condition[], draft: Draft): Site {
  const { word } = signature.model;
  const block = signature.forwarding?.block;
  const blockStart = ARGUMENT_REGISTERS * word;
  const argument = (offset: number): ptx.Value.$Properties =>
    block && offset >= blockStart ? { entryPointee: block.at, offset: offset - blockStart } : { arg: offset / word };
  const descriptorOffsets: number[] = [];
  if (block && signature.form.forwarding) {
    const address = { arg: block.at, size: word };
    draft.steps.push({ onlyIf: [...conditions], address, elementSize: block.words * word, descriptorOffsets });
  }
  return {
    model: signature.model,
    conditions,
    args: signature.fields,
    fields: [],
    argument,
    source: argument,
    addStep: (step) => draft.steps.push(step),
    addDescriptor(offset, onlyIf) {
      if (offset >= blockStart) descriptorOffsets.push(offset - blockStart);
      else draft.descriptorArgs.push({ arg: offset / word, onlyIf: [...onlyIf] });
    },
  };
}

/** A deferred command's own condition says all that "none of the earlier commands" does, and is far shorter. */
function narrowed(conditions: readonly Condition[], next: Condition): Condition[] {
  const isImplied = ({ value, anyOf, negated }: Condition): boolean =>
    Boolean(negated && !next.negated) &&
    isDeepStrictEqual(value, next.value) &&
    !next.anyOf?.some((wanted) => anyOf?.some((excluded) => isDeepStrictEqual(wanted, excluded)));
  return [...conditions.filter((condition) => !isImplied(condition)), next];
}

function planSignature(signature: Signature, conditions: readonly Condition[], draft: Draft): void {
  const { form } = signature;
  const site = siteOf(signature, conditions, draft);
  if (signature.registerCount > ARGUMENT_REGISTERS) throw new Error("it takes more than six registers");
  draft.argCount = Math.max(draft.argCount, signature.registerCount);
  for (const { kind, offset } of signature.ownFields) planKind(kind, offset, site);
  if (form.returns === "fd") draft.descriptorResults.push(conditions);
  if (!form.commands) return;
  const { selector, cases, otherwise } = form.commands;
  const forms = [...Object.values(cases), otherwise];
  caseConditions(selector, Object.keys(cases), site).forEach((condition, index) => {
    if (!isImpossible(condition))
      planSignature(signature.child(forms[index] as Form), narrowed(conditions, condition), draft);
  });
}

/** The plan has one list of conditions for the result. Looking a descriptor up in vain is harmless, so it may be wider. */
function descriptorResult(alternatives: Draft["descriptorResults"]): ptx.DescriptorUse.$Properties | undefined {
  const [first, ...others] = alternatives;
  if (!first || others.length === 0) return first && { onlyIf: [...first] };
  const outermost = alternatives.map((conditions) => conditions[0]);
  if (outermost.some((condition) => !condition || condition.negated)) return {};
  return { onlyIf: [{ value: first[0]?.value, anyOf: outermost.flatMap((condition) => condition?.anyOf ?? []) }] };
}

function dependsOnMemory(step: ptx.Step.$Properties): boolean {
  const values = [
    step.address,
    step.dataBudget,
    ...(step.count ?? []),
    ...(step.onlyIf ?? []).map(({ value }) => value),
  ];
  const isPointee = (value: (typeof values)[number]): boolean => (value?.pointee ?? value?.entryPointee) !== undefined;
  return values.some(isPointee) || (step.each ?? []).some(dependsOnMemory);
}

function planSyscall(abi: AnyAbi, name: string, number: number, row: Row): ptx.SyscallPlan.$Properties {
  const draft: Draft = { argCount: 0, steps: [], descriptorArgs: [], descriptorResults: [] };
  const signature = new Signature(abis[abi].ownForm?.(name) ?? row, abis[abi].modelOf(name));
  try {
    planSignature(signature, [], draft);
  } catch (cause) {
    throw new Error(`${name} (${abi}): ${(cause as Error).message}`, { cause });
  }
  const { argCount, descriptorArgs } = draft;
  // A length that is behind a pointer has to be copied before it is used.
  const steps = draft.steps.toSorted((a, b) => Number(dependsOnMemory(a)) - Number(dependsOnMemory(b)));
  const result = descriptorResult(draft.descriptorResults);
  return { number, argCount, steps, descriptorArgs, descriptorResult: result, ...planFiles(abi, name, signature) };
}

export function compilePlan(rows: ReadonlyMap<string, Row>, planned: readonly AnyAbi[]): Uint8Array {
  const planAbi = (abi: AnyAbi): ptx.SyscallPlan.$Properties[] =>
    [...abis[abi].numbering.numbers].flatMap(([name, number]) => {
      const row = rows.get(name);
      return row ? planSyscall(abi, name, number, row) : [];
    });
  return ptx.CapturePlan.encode(Object.fromEntries(planned.map((abi) => [abi, planAbi(abi)]))).finish();
}
