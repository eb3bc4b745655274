import type { DescriptorSet } from "@ptx/sdk";
import { usageError } from "./usage-error.js";

/** Turns a flag's value into what it means, or fails with a message that names the flag. */
export type Converter<Value> = (text: string, spelling: string) => Value;

const LARGEST_INT = 2 ** 31 - 1;

export function integer(least: number, most: number = LARGEST_INT): Converter<number> {
  return (text, spelling) => {
    const value = /^\d+$/.test(text) ? Number(text) : Number.NaN;
    if (value >= least && value <= most) return value;
    throw usageError(`${spelling} takes a whole number from ${least} to ${most}, not "${text}"`);
  };
}

export function oneOf<const Word extends string>(words: readonly Word[]): Converter<Word> {
  return (text, spelling) => {
    const word = words.find((candidate) => candidate === text);
    if (word === undefined) throw usageError(`${spelling} takes one of ${words.join(", ")}, not "${text}"`);
    return word;
  };
}

const MILLISECONDS_IN: Readonly<Record<string, number>> = { ns: 1e-6, us: 1e-3, ms: 1, s: 1e3, m: 6e4, h: 36e5 };

/** A length of time such as `5`, `1.5s` or `200ms`. A bare number is seconds. */
export function milliseconds(text: string, spelling: string): number {
  const [, amount, unit = "s"] = /^(\d+\.?\d*|\.\d+)(ns|us|ms|s|m|h)?$/.exec(text) ?? [];
  if (amount === undefined) throw usageError(`${spelling} takes a time such as 5s, 200ms or 2m, not "${text}"`);
  return Number(amount) * (MILLISECONDS_IN[unit] ?? 1);
}

/** One of strace's sets: items between commas, where a `!` in front stands for all but those. */
export function splitSet(text: string, spelling: string): { negated: boolean; items: string[] } {
  const list = text.replace(/^!+/, "");
  const items = list.split(",").filter((item) => item !== "");
  if (items.length === 0) throw usageError(`${spelling} takes a list, "all" or "none", not "${text}"`);
  return { negated: (text.length - list.length) % 2 === 1, items };
}

/** A set in the SDK's form, where each item carries its own `!`. */
export function selectionList(text: string, spelling: string): string[] {
  const { negated, items } = splitSet(text, spelling);
  return negated ? ["all", ...items.map((item) => `!${item.replace(/^!/, "")}`)] : items;
}

/** A set whose possible members are `words`. */
export function subsetOf<const Word extends string>(words: readonly Word[]): Converter<Word[]> {
  return (text, spelling) => {
    const { negated, items } = splitSet(text, spelling);
    const named = items.map((item) => oneOf([...words, "all", "none"])(item, spelling));
    return words.filter((word) => (named.includes("all") || named.includes(word)) !== negated);
  };
}

export function descriptorSet(text: string, spelling: string): DescriptorSet {
  const { negated, items } = splitSet(text, spelling);
  const numbers = items.filter((item) => item !== "all" && item !== "none").map((item) => integer(0)(item, spelling));
  if (items.includes("all")) return negated ? [] : { except: [] };
  return negated ? { except: numbers } : numbers;
}
