import type { Count, Direction, Kind } from "../../decode/kind.js";
import type { Model } from "../../decode/model.js";
import type { Scope } from "../../decode/scope.js";
import type { Style } from "../../decode/style.js";
import { Address, Located, Unread } from "../../decode/values.js";

/** The engine cannot reach a length that is behind a pointer in a multiplexer's block, so it copies the most. */
function lengthOf(target: Kind, scope: Scope): number {
  const extent = target.extent?.(scope.model);
  const counts = [extent?.count ?? []].flat().map((quantity) => scope.quantity(quantity));
  return Math.min(...counts) * (extent?.element?.size(scope.model) ?? 1);
}

/** The fewest bytes that are worth showing. An array that runs into unreadable memory needs one whole element. */
function leastOf(target: Kind, memory: Scope): number {
  const size = target.size(memory.model);
  const isCut = memory.truncated && memory.end > memory.start;
  return isCut ? Math.max(size, target.extent?.(memory.model).element?.size(memory.model) ?? 0) : size;
}

function follow<Value>(target: Kind<Value>, scope: Scope, offset: number, atExit: boolean): Value | Unread {
  let memory = scope.follow(offset, atExit);
  if (memory && scope.call.hasBlock) memory = memory.limitedTo(lengthOf(target, scope));
  if (memory && memory.end - memory.start >= leastOf(target, memory)) {
    return target.read(memory, memory.start);
  }
  const { low, high } = scope.address(offset);
  return new Unread(low, high);
}

function showTarget<Value>(target: Kind<Value>, value: Value | Unread, style: Style): string {
  if (value instanceof Unread) return value.toString();
  return target.scalar ? `[${target.show(value, style)}]` : target.show(value, style);
}

function pointerTo<Value>(target: Kind<Value>, direction: Direction): Kind<Value | Unread> {
  const out = direction === "out" || direction === "out-always";
  return {
    size: (model) => model.word,
    parts: () => ({ type: "pointer", direction, target }),
    read: (scope, offset) => follow(target, scope, offset, direction === "inherit" ? scope.atExit : out),
    show: (value, style) => showTarget(target, value, out ? style.atExit : style),
  };
}

/** A pointer to what the kernel reads. */
export function input<Value>(target: Kind<Value>): Kind<Value | Unread> {
  return pointerTo(target, "in");
}

/**
 * A pointer to what the kernel writes when the call succeeds, or with `always` whatever the result.
 * It can be a field of an `input` structure that an argument points to.
 */
export function output<Value>(target: Kind<Value>, options: { always?: boolean } = {}): Kind<Value | Unread> {
  return pointerTo(target, options.always ? "out-always" : "out");
}

/** A pointer inside a structure or an array, whose target is copied together with it. */
export function pointer<Value>(target: Kind<Value>): Kind<Value | Unread> {
  return pointerTo(target, "inherit");
}

/** What lies at some distance above the stack pointer. It takes no register, and must be the call's only memory. */
export function onStack<Value>(distance: (model: Model) => number, target: Kind<Value>): Kind<Value | undefined> {
  return {
    size: () => 0,
    parts: (model) => ({ type: "stack", distance: distance(model), target }),
    read(scope) {
      const memory = scope.onlySnippet();
      return memory && !memory.truncated ? target.read(memory, memory.start) : undefined;
    },
    show: target.show as Kind<Value | undefined>["show"],
  };
}

/** A pointer in a field that has 64 bits in every ABI. */
export function wide<Value>(kind: Kind<Value>): Kind<Value> {
  return { ...kind, size: () => 8 };
}

/** What an in-out argument held at entry and at exit. `after` is null if the call failed. */
export interface Change<Value> {
  before: Value;
  after: Value | null;
}

export interface InoutOptions<Value> {
  /** Copy it at exit even if the call fails. */
  readonly always?: boolean;
  /** Default: `[1 => 2]` for integers and `{…} => {…}` for the rest, or one value if it stayed the same. */
  show?(change: Change<Value>, style: Style): string;
  /** For a `show` that mixes the two values. */
  readonly parse?: Kind["parse"];
}

/** A pointer to what the kernel reads and then writes. */
export function inout<Value>(target: Kind<Value>, options: InoutOptions<Value> = {}): Kind<Change<Value> | Unread> {
  return {
    size: (model) => model.word,
    parts: () => ({ type: "pointer", direction: options.always ? "inout-always" : "inout", target }),
    parse: options.parse ?? ((term, parser) => parser.change(target, target, term, !options.show)),
    write: (value, writer) => writer.change(target, target, value),
    read(scope, offset) {
      const before = follow(target, scope, offset, false);
      if (before instanceof Unread) return before;
      const after = follow(target, scope, offset, true);
      return { before, after: after instanceof Unread ? null : after };
    },
    show(change, style) {
      if (change instanceof Unread) return change.toString();
      if (options.show) return options.show(change, style);
      const before = target.show(change.before, style);
      const after = change.after === null ? before : target.show(change.after, style.atExit);
      const text = before === after ? before : `${before} => ${after}`;
      return target.scalar ? `[${text}]` : text;
    },
  };
}

/** The length of an output whose room, and then whose full length, is in the `int` that argument `name` points to. */
export function lengthAt(name: string): Count {
  return [`*${name}`, { of: `*${name}`, atExit: true }];
}

/** Whether a pointer's target was copied. */
export function isRead<Value>(value: Value | Unread | undefined): value is Value {
  return value !== undefined && !(value instanceof Unread);
}

/** For a target's `read` that finds nothing to show: stands for the pointer itself. */
export function unread(scope: Scope): Unread {
  const { low, high }: Address = scope.origin;
  return new Unread(low, high);
}

/** A pointer that keeps its address beside its target, for text that shows both. */
export function located<Value>(kind: Kind<Value>): Kind<Located<Value>> {
  return {
    ...kind,
    read: (scope, offset) => new Located(scope.address(offset), kind.read(scope, offset)),
    parse: (term, parser) => new Located(new Address(0, 0), parser.value(kind, term)),
    show: ({ value }, style) => kind.show(value, style),
  };
}
