// For interceptors: puts what a call gives back into the program's memory, as the kernel would.
import { invalid } from "../checks/arguments.js";
import type { Extent, Kind } from "../decode/kind.js";
import type { Call } from "../events/syscall.js";
import { selectorName } from "../table/kinds/choices.js";
import { draftOf } from "./arguments.js";
import { type Draft, integerAt, type Link } from "./draft.js";
import { argumentNamed } from "./fields.js";
import type { Place } from "./place.js";

export interface OutputMemory {
  readMemory(address: bigint, length: number): Promise<Buffer>;
  writeMemory(address: bigint, bytes: Uint8Array): Promise<void>;
}

type Delivery = (memory: OutputMemory) => Promise<void>;

/** Checks a value for the argument `name`, and gives what writes it. Only that can tell whether inner buffers fit. */
export function encodeOutput(call: Call, name: string, value: unknown): Delivery {
  const { field, signature } = argumentNamed(call, name);
  const address = call.registers[field.offset / signature.model.word] ?? 0n;
  // The table knows nothing of what a plain address leads to.
  if (field.kind.encode && (typeof value === "string" || value instanceof Uint8Array)) {
    return (memory) => memory.writeMemory(address, Buffer.from(value));
  }
  const place = draftOf(call, name, value, true);
  const { draft } = place;
  const [link] = draft.links;
  if (!link && draft.given[field.offset]) place.refuse(value, "it is no pointer");
  // As for the kernel, NULL means that the program does not want it.
  if (!link || address === 0n) return async () => {};

  checkRoom(draft, link, roomOf(place, link));
  const lengthName = countsOf(link.extent).find((count) => count.startsWith("*"));
  const reportLength =
    lengthName && isStructured(value) ? encodeOutput(call, lengthName.slice(1), sizeOf(link)) : undefined;
  return async (memory) => {
    await Promise.all([deliver(draft, link, address, memory), reportLength?.(memory)]);
  };
}

const sizeOf = ({ target }: Link): number => target.end - target.start;
const countsOf = (extent: Extent | undefined): string[] => [extent?.count ?? []].flat().map(selectorName);
const isStructured = (value: unknown): boolean => typeof value === "object" && !ArrayBuffer.isView(value);
const roomIn = (kind: Kind, { model }: Place): number => kind.room ?? kind.size(model);

/** How many bytes the program has set aside. */
function roomOf(place: Place, { kind, extent }: Link): number {
  if (!extent) return roomIn(kind, place);
  const { scope, model, offset } = place;
  const counts = [extent.count ?? []].flat();
  const known = counts.filter((count) => count !== "result" && !(typeof count === "object" && count.atExit));
  const rooms = known.map((count) => scope.quantity(count));
  // A call that returns how much it filled takes the size right after the buffer, unless its row names another.
  if (known.length === 0) rooms.push(counts.length > 0 ? scope.u32(offset + model.word) : (extent.max ?? 0));
  return Math.min(...rooms) * (extent.shape === "dirents" ? 1 : (extent.element?.size(model) ?? 1));
}

function checkRoom({ call }: Draft, link: Link, room: number): void {
  if (sizeOf(link) <= room) return;
  throw invalid(`${sizeOf(link)} bytes do not fit in the ${room} that ${call.name}'s "${link.path}" has room for`);
}

async function deliver(draft: Draft, link: Link, address: bigint, memory: OutputMemory): Promise<void> {
  const { start, end } = link.target;
  const inner = draft.links.filter(({ offset }) => offset >= start && offset < end);
  const bytes = draft.bytes.subarray(start, end);
  if (inner.length === 0 && !draft.isExchanged && !link.extent?.budget) return memory.writeMemory(address, bytes);

  // The program's pointers stay, with the sizes of their buffers and all else that the value leaves out.
  const existing = await memory.readMemory(address, bytes.length);
  const deliveries: [Link, bigint][] = [];
  for (const child of inner) {
    const { length } = child;
    const pointer = integerAt(existing, child.offset - start, draft.model.word);
    const count = length && integerAt(existing, length.offset - start, length.size);
    if (length && (length.isRoom || pointer === 0n)) draft.given.fill(0, length.offset, length.offset + length.size);
    if (pointer === 0n) continue;
    checkRoom(draft, child, length ? Number(count) * length.unit : child.kind.size(draft.model));
    deliveries.push([child, pointer]);
  }
  for (const [child, pointer] of deliveries) await deliver(draft, child, pointer, memory);
  await memory.writeMemory(
    address,
    existing.map((byte, index) => (draft.given[start + index] ? (bytes[index] as number) : byte)),
  );
}
