// Compiles kinds to the steps of plan.proto.

import type { Direction, Extent, Field, Formula, Kind, Quantity } from "../../src/decode/kind.js";
import type { Model } from "../../src/decode/model.js";
import { maskOf } from "../../src/decode/scope.js";
import { caseValues, selectorName } from "../../src/table/kinds/choices.js";
import { ptx } from "../../src/wire/generated/plan.js";
import { fromBigInt } from "../../src/wire/integers.js";

type Step = ptx.Step.$Properties;
type Value = ptx.Value.$Properties;
export type Condition = ptx.Condition.$Properties;

const { When, Shape, Limit } = ptx.Step;

const PAGE = 4096;

const TIMES: Record<Direction, ptx.Step.When[]> = {
  in: [When.WHEN_ENTRY],
  inherit: [When.WHEN_ENTRY],
  out: [When.WHEN_SUCCESS],
  "out-always": [When.WHEN_EXIT],
  inout: [When.WHEN_ENTRY, When.WHEN_SUCCESS],
  "inout-always": [When.WHEN_ENTRY, When.WHEN_EXIT],
};

/** Registers or a piece of memory, as the engine can refer to it. */
export interface Site {
  readonly model: Model;
  readonly args: readonly Field[];
  /** The neighbours that can be named, with offsets in this site. */
  readonly fields: readonly Field[];
  readonly conditions: readonly Condition[];
  /** When it is copied; undefined for registers. */
  readonly when?: ptx.Step.When;
  /** Where the argument at this offset is: in a register, or in a multiplexer's block. */
  argument(offset: number): Value;
  source(offset: number): Value;
  addStep(step: Step): void;
  addDescriptor(offset: number, conditions: readonly Condition[]): void;
  /** The same memory as steps of the call itself see it. Only what an argument points to has that. */
  readonly outside?: Pick<Site, "source" | "addStep">;
}

function sourceOf(formula: Formula, site: Site): Value {
  if (formula.of === "result") return { result: true };
  const name = formula.of.replace(/^\*/, "");
  const neighbour = name === formula.of ? site.fields.find((field) => field.name === name) : undefined;
  if (neighbour) return { ...site.source(neighbour.offset), size: neighbour.kind.size(site.model) };
  const argument = site.args.find((field) => field.name === name);
  if (!argument) throw new Error(`nothing is called "${name}"`);
  const arg = argument.offset / site.model.word;
  if (name === formula.of) return { ...site.argument(argument.offset), size: argument.kind.size(site.model) };
  return { [formula.atExit ? "pointee" : "entryPointee"]: arg, offset: formula.offset, size: formula.size ?? 4 };
}

function compileQuantity(quantity: Quantity, site: Site): Value {
  if (typeof quantity === "number") return { constant: fromBigInt(quantity) };
  const formula: Formula = typeof quantity === "string" ? { of: quantity } : quantity;
  const mask = formula.mask === undefined ? undefined : fromBigInt(maskOf(formula.mask));
  return { ...sourceOf(formula, site), mask, add: formula.add, shift: formula.shift };
}

/** The condition of each key, and last that of none of them. */
export function caseConditions(selector: Quantity, keys: readonly string[], site: Site): Condition[] {
  const field = [...site.fields, ...site.args].find(({ name }) => name === selectorName(selector));
  const value = compileQuantity(selector, site);
  const lists = keys.map((key) => caseValues(key, field, site.model.constants));
  const all = lists.flat();
  const repeated = lists
    .flatMap((list) => [...new Set(list)])
    .find((item, index, items) => items.indexOf(item) < index);
  if (repeated !== undefined) throw new Error(`two cases have the value ${repeated}`);
  return [
    ...lists.map((list) => ({ value, anyOf: list.map(fromBigInt) })),
    { value, anyOf: all.map(fromBigInt), negated: true },
  ];
}

/** For a case of which the architecture has no constant. */
export function isImpossible({ anyOf, negated }: Condition): boolean {
  return !negated && !anyOf?.length;
}

/** The engine follows only the pointers that are in registers. */
function isReachable(quantity: Quantity, site: Site): boolean {
  const pointer = site.args.find(({ name }) => `*${name}` === selectorName(quantity));
  return !pointer || site.argument(pointer.offset).arg !== undefined;
}

function shapeOf(extent: Extent, site: Site): Step {
  if (!extent.limit && !extent.max && typeof extent.count !== "number") throw new Error("an extent has no bound");
  return {
    shape: Shape[`SHAPE_${(extent.shape ?? "array").toUpperCase()}` as keyof typeof Shape],
    limit: Limit[`LIMIT_${(extent.limit ?? "none").toUpperCase()}` as keyof typeof Limit],
    count: [extent.count ?? []]
      .flat()
      .map((quantity) => compileQuantity(isReachable(quantity, site) ? quantity : (extent.max ?? PAGE), site)),
    elementSize: extent.lengthOffset ?? extent.element?.size(site.model) ?? 1,
    maxCount: extent.max,
    dataBudget: extent.budget === undefined ? undefined : compileQuantity(extent.budget, site),
    controlMessages: extent.controlMessages,
    netlink: extent.netlink,
    socketAddress: extent.socketAddress,
    described: extent.described && compileQuantity(extent.described.descriptor, site),
    targets: extent.described && [...extent.described.targets],
  };
}

function planTarget(target: Kind, offset: number, when: ptx.Step.When, site: Site): void {
  const { model } = site;
  const extent = target.extent?.(model);
  const each: Step[] = [];
  const descriptorOffsets: number[] = [];
  const address = { ...site.source(offset), size: model.word };
  const shape = extent ? shapeOf(extent, site) : { elementSize: target.size(model) };
  const descriptorBits = extent?.descriptorBits && when === When.WHEN_ENTRY;
  site.addStep({ when, onlyIf: [...site.conditions], address, ...shape, each, descriptorOffsets, descriptorBits });

  const isSingle = !extent || extent.prefixOf !== undefined;
  const pointee = when === When.WHEN_ENTRY ? "entryPointee" : "pointee";
  const outside =
    address.arg !== undefined && isSingle
      ? {
          source: (at: number): Value => ({ [pointee]: offset / model.word, offset: at }),
          addStep: (step: Step): void =>
            site.addStep({ ...step, onlyIf: [...site.conditions, ...(step.onlyIf ?? [])] }),
        }
      : undefined;
  const inside: Site = {
    ...site,
    when,
    outside,
    fields: [],
    conditions: [],
    source: (field) => ({ field }),
    addStep: (step) => each.push(step),
    addDescriptor: (at, conditions) => conditions.length === 0 && descriptorOffsets.push(at),
  };
  // A structure of the caller's size is copied as bytes, so it has no element to run steps for.
  if (extent?.prefixOf && outside) planKind(extent.prefixOf, 0, { ...inside, ...outside, addDescriptor: () => {} });
  else if (!extent || extent.element) planKind(extent?.element ?? target, 0, inside);
}

function planPointer(direction: Direction, target: Kind, offset: number, site: Site): void {
  if (site.when === undefined) {
    for (const when of TIMES[direction]) planTarget(target, offset, when, site);
    return;
  }
  const atEntry = site.when === When.WHEN_ENTRY;
  for (const when of direction === "inherit" ? [site.when] : TIMES[direction]) {
    if ((when === When.WHEN_ENTRY) === atEntry) planTarget(target, offset, site.when, site);
    else if (atEntry && site.outside) planTarget(target, offset, when, { ...site, ...site.outside });
    else throw new Error("a nested pointer cannot be copied at another time than its structure; use pointer()");
  }
}

export function planKind(kind: Kind, offset: number, site: Site): void {
  const parts = kind.parts?.(site.model);
  if (parts?.type === "descriptor") site.addDescriptor(offset, site.conditions);
  else if (parts?.type === "pointer") planPointer(parts.direction, parts.target, offset, site);
  else if (parts?.type === "stack") {
    const source = (): Value => ({ stackPointer: true, add: parts.distance });
    planTarget(parts.target, offset, When.WHEN_ENTRY, { ...site, source });
  } else if (parts?.type === "fields") {
    const fields = parts.fields.map((field) => ({ ...field, offset: offset + field.offset }));
    const inner = parts.named ? { ...site, fields: [...fields, ...site.fields] } : site;
    for (const field of fields) planKind(field.kind, field.offset, inner);
  } else if (parts?.type === "choice") {
    const kinds = [...Object.values(parts.cases), parts.otherwise];
    caseConditions(parts.selector, Object.keys(parts.cases), site).forEach((condition, index) => {
      planKind(kinds[index] as Kind, offset, { ...site, conditions: [...site.conditions, condition] });
    });
  }
}
