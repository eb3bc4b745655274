import { callOf, type SyscallEvent, syscallClasses } from "@ptx/core";
import type { FileTracker } from "./index.js";
import { unwrapped } from "./socketcall.js";

const KIND_NAMES = { pipe: "a pipe", socket: "a socket", file: undefined, other: undefined };

/** Where a syscall has its subject. */
interface Shape {
  readonly namesPaths: boolean;
  readonly startsWithDescriptor: boolean;
}

const shapes = new WeakMap<object, Shape>();

function shapeOf(call: SyscallEvent): Shape {
  const { signature } = callOf(call).decode();
  let shape = shapes.get(signature);
  if (!shape) {
    const startsWithDescriptor = signature.fields[0]?.kind.parts?.(signature.model)?.type === "descriptor";
    shape = { namesPaths: syscallClasses(call.name).includes("%file"), startsWithDescriptor };
    shapes.set(signature, shape);
  }
  return shape;
}

/** The address that a call was given. */
export function addressOf(call: SyscallEvent, tracker: FileTracker): string | undefined {
  if (call.name === "connect" || call.name === "bind") return tracker.showAddress(call, call.args.addr);
  return call.name === "sendto" ? tracker.showAddress(call, call.args.dest_addr) : undefined;
}

/** The file or address that a call is about. Ask before the tracker follows the call. */
export function subjectOf(call: SyscallEvent, tracker: FileTracker): string | undefined {
  const { namesPaths, startsWithDescriptor } = shapeOf(call);
  const named = namesPaths ? tracker.paths(call)[0] : undefined;
  if (named) return named.path ?? (named.given || undefined);
  const inner = unwrapped(call);
  const address = addressOf(inner, tracker);
  if (address !== undefined) return address;
  const fd = inner === call ? startsWithDescriptor && callOf(call).intArgument(0) : (inner.args as { fd?: number }).fd;
  const file = typeof fd === "number" ? tracker.descriptor(call, fd) : undefined;
  return file?.path ?? file?.socket?.remote ?? file?.socket?.local ?? KIND_NAMES[file?.kind ?? "other"];
}
