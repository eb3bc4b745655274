import { type AnyAbi, perAbi, type wire } from "@ptx/core";

type Numbers = wire.NumberSet.$Properties | null | undefined;

function has(set: Numbers, number: number): boolean {
  return Boolean(set?.numbers?.includes(number)) !== Boolean(set?.inverted);
}

export function hasSyscall(set: wire.SyscallSet.$Properties, abi: AnyAbi, number: number): boolean {
  return has(set[abi], number);
}

function unite(sets: readonly Numbers[]): wire.NumberSet.$Properties {
  const inverted = sets.some((set) => set?.inverted);
  const mentioned = new Set(sets.flatMap((set) => set?.numbers ?? []));
  return { inverted, numbers: [...mentioned].filter((number) => sets.some((set) => has(set, number)) !== inverted) };
}

export function uniteSyscalls(sets: readonly wire.SyscallSet.$Properties[]): wire.SyscallSet.$Properties {
  return perAbi((abi) => unite(sets.map((set) => set[abi])));
}
