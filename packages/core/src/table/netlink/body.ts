// What follows the header of a message: a fixed part, and then attributes.
import { Chosen, type Field, type Kind, type Scope, u8 } from "../dsl.js";
import type { AttributeList, Attributes } from "./attributes.js";
import { aligned } from "./records.js";

export interface Body<Name extends string = string, Value = unknown> {
  /** The fixed part's C type, which is also its property in a message. */
  readonly name: Name;
  readonly fixed: Kind<Value>;
  readonly attributes: Attributes | undefined;
}

export function body<Name extends string, Value>(
  name: Name,
  fixed: Kind<Value>,
  attributes?: Attributes,
): Body<Name, Value> {
  return { name, fixed, attributes };
}

/** A fixed part starts with an address family, which gives some attributes their meaning. */
const FAMILY: readonly Field[] = [{ name: "family", kind: u8, offset: 0 }];

export interface BodyValue {
  readonly name: string;
  readonly fixed: Chosen<unknown>;
  /** A request may end after the family. */
  readonly isShort: boolean;
  readonly attributes: Chosen<AttributeList> | undefined;
}

export function readBody({ name, fixed, attributes }: Body, outer: Scope, offset: number): BodyValue {
  const size = fixed.size(outer.model);
  const isShort = offset + size > outer.end;
  const scope = outer.within(FAMILY, offset, isShort ? offset + 1 : outer.end);
  const rest = offset + aligned(size);
  return {
    name,
    fixed: new Chosen(fixed, fixed.read(scope, offset)),
    isShort,
    attributes: attributes && rest < scope.end ? new Chosen(attributes, attributes.read(scope, rest)) : undefined,
  };
}
