// The names that editors complete, as types.
import { abis } from "../../src/arch/index.js";
import { errnoName } from "../../src/uapi/errors.js";
import { declaredNames } from "../../src/uapi/names.js";
import { signalName } from "../../src/uapi/signals.js";

function union(type: string, names: readonly string[]): string {
  const words = [...new Set(names)].filter((name) => /^[A-Z_]\w*$/i.test(name) && !name.startsWith("ERRNO_"));
  return `export type ${type} =\n${words
    .sort()
    .map((word) => `  | "${word}"`)
    .join("\n")};\n`;
}

/** Call this once the whole table is loaded. */
export function spellings(): string {
  const upTo = (last: number): number[] => Array.from({ length: last }, (_, index) => index + 1);
  const constants = (areFlags: boolean): string[] =>
    declaredNames
      .filter((group) => group.areFlags === areFlags)
      .flatMap((group) => Object.values(abis).map(({ modelOf }) => group.in(modelOf("").constants)))
      .flatMap(({ entries }) => entries.map(([name]) => name));
  return [
    union("KnownErrno", upTo(4095).map(errnoName)),
    union("KnownSignal", upTo(64).map(signalName)),
    union("KnownFlag", constants(true)),
    union("KnownConstant", constants(false)),
  ].join("");
}
