import { ABIS, type Call, selectSyscalls } from "@ptx/core";

/** Whether a call is among those that `expressions` select, in the form of the `syscalls` option. */
export function callSet(expressions: readonly string[] | undefined): ((call: Call) => boolean) | undefined {
  if (expressions === undefined) return undefined;
  const sets = selectSyscalls(expressions, { abis: ABIS });
  return ({ abi, number }) => (sets[abi]?.numbers?.includes(number) ?? false) !== sets[abi]?.inverted;
}
