import type { Direction, Extent, Field, Kind } from "../decode/kind.js";
import { selectorName } from "../table/kinds/choices.js";
import type { Block, Frame, Link } from "./draft.js";
import type { Place } from "./place.js";

/** Makes a new block for the value. Null is NULL, and a bigint is an address unless `isTarget`. */
export function writePointer(place: Place, target: Kind, direction: Direction, value: unknown, isTarget = false): void {
  const { draft, model, offset } = place;
  const isArgument = !place.position.block;
  const isAddress = typeof value === "bigint" && !isTarget && (isArgument ? !draft.atExit : !target.scalar);
  if (value === null || isAddress) {
    // What a call gives back goes where the program's own pointers lead.
    if (draft.atExit) return;
    const address = (value ?? 0n) as bigint;
    if (address >> BigInt(8 * model.word) > 0n || address < -(1n << BigInt(8 * model.word - 1))) place.refuse(value);
    draft.setInteger(offset, model.word, address);
    return;
  }
  if (direction.startsWith("out") && !draft.atExit) {
    place.refuse(value, "the kernel only writes there, so give it to return() instead");
  }
  const { scope } = place;
  const atEntry = !draft.atExit || (isArgument && direction === "inout");
  const original = (draft.atExit && scope.follow(offset, true)) || (atEntry ? scope.follow(offset, false) : undefined);

  draft.pending.push(() => {
    const extent = target.extent?.(model);
    const block = draft.addBlock(original, Boolean(extent?.prefixOf));
    const frame = { fields: [], start: block.start, parent: place.position.frame };
    const inside = place.with({ frame, block, offset: block.start, limit: undefined, isOriginal: Boolean(original) });
    writeTarget(inside, target, extent, value);
    if (block.isDropped) return;
    const length = extent && setLength(place, inside, extent, value);
    if (extent?.shape === "pointer_list") draft.resize(block, block.end + model.word);
    draft.links.push({ offset, path: place.position.path, target: block, kind: target, extent, length });
  });
}

function writeTarget(place: Place, target: Kind, extent: Extent | undefined, value: unknown): void {
  // Any memory can be given as its bytes.
  const isRaw = ArrayBuffer.isView(value) || (typeof value === "string" && place.draft.atExit && !target.scalar);
  const isText = place.draft.atExit ? typeof value === "string" && target.encode?.(value) : target.encode;
  if (!isRaw || (isText && extent)) {
    place.value(extent?.prefixOf && !target.write ? extent.prefixOf : target, value);
    if (!extent) place.occupy((!place.draft.atExit && target.room) || target.size(place.model));
  } else if (extent || place.draft.atExit) place.rest(value);
  else place.bytes(value, target.room ?? target.size(place.model));
}

function findField(frame: Frame | undefined, name: string): { field: Field; frame: Frame } | undefined {
  const field = frame?.fields.find((candidate) => candidate.name === name);
  return field && frame ? { field, frame } : frame && findField(frame.parent, name);
}

/** Makes the field that counts the target's elements agree with the block, or else the block with its count. */
function setLength(pointer: Place, inside: Place, extent: Extent, value: unknown): Link["length"] {
  const { draft, model } = pointer;
  const block = inside.position.block as Block;
  const counts = [extent.count ?? []].flat();
  const unit = extent.shape === "dirents" ? 1 : (extent.element?.size(model) ?? 1);
  const count = Math.ceil((block.end - block.start) / unit);
  const found = counts
    .filter(
      (quantity) => typeof quantity === "string" || (typeof quantity === "object" && !quantity.shift && !quantity.add),
    )
    .map((quantity) => findField(pointer.position.frame, selectorName(quantity)))
    .find(Boolean);
  if (!found) {
    if (counts.length === 0 || draft.atExit || extent.shape === "pointer_list") return undefined;
    const room = Math.min(...counts.map((quantity) => pointer.scope.quantity(quantity)), extent.max ?? Infinity);
    if (count > room) pointer.refuse(value, `it has room for ${room * unit} bytes`);
    // A constant is the most that the kernel reads. Any other count is the program's word, which stays.
    const isConstant = counts.some((quantity) => quantity === room);
    if (count < room && !isConstant) pointer.refuse(value, `it must fill its room for ${room * unit} bytes`);
    inside.occupy(room * unit);
    return undefined;
  }

  const { field, frame } = found;
  const isRoom = extent.limit === "data" || extent.element !== undefined;
  const length = { offset: frame.start + field.offset, size: field.kind.size(model), unit, isRoom };
  if (draft.atExit && (isRoom || !frame.parent)) return length;
  if (count > pointer.scope.quantity(field.name) && usersOf(field, frame, pointer) > 1) {
    pointer.refuse(value, `other arrays have the same ${field.name}, so it cannot grow`);
  }
  const place = pointer.with({ frame, offset: length.offset, block: frame.parent && pointer.position.block });
  place.with({ path: `${pointer.position.path}'s length` }).value(field.kind, count);
  return length;
}

/** How many pointers beside `length` lead to as many elements as it says. */
function usersOf(length: Field, { fields }: Frame, { model }: Place): number {
  return fields.filter(({ kind }) => {
    const parts = kind.parts?.(model);
    const count = parts?.type === "pointer" ? parts.target.extent?.(model).count : undefined;
    return [count ?? []].flat().map(selectorName).includes(length.name);
  }).length;
}
