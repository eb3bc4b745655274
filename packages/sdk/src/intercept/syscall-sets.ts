import type { Abi, wire } from "@ptx/core";

type Numbers = wire.NumberSet.$Properties | null | undefined;

function has(set: Numbers, number: number): boolean {
  return Boolean(set?.numbers?.includes(number)) !== Boolean(set?.inverted);
}

export function hasSyscall(set: wire.SyscallSet.$Properties, abi: Abi, number: number): boolean {
  return has(abi === "i386" ? set.i386 : set.x86_64, number);
}

function unite(sets: readonly Numbers[]): wire.NumberSet.$Properties {
  const inverted = sets.some((set) => set?.inverted);
  const mentioned = new Set(sets.flatMap((set) => set?.numbers ?? []));
  return { inverted, numbers: [...mentioned].filter((number) => sets.some((set) => has(set, number)) !== inverted) };
}

export function uniteSyscalls(sets: readonly wire.SyscallSet.$Properties[]): wire.SyscallSet.$Properties {
  return { x86_64: unite(sets.map((set) => set.x86_64)), i386: unite(sets.map((set) => set.i386)) };
}
