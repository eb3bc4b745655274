import { Arguments, type Flag, type Occurrence } from "./flag.js";
import { straceOnlyFlags } from "./strace-only.js";
import { suggestion } from "./suggestion.js";
import { usageError } from "./usage-error.js";

export interface Grammar {
  /** The subcommand, for messages. */
  readonly name: string;
  readonly flags: readonly Flag[];
  /** The first operand ends the flags, because what follows belongs to a command. */
  readonly operandEndsFlags: boolean;
}

/** Reads words as getopt_long does, and routes `-e NAME=VALUE` to the flag that has that qualifier. */
export function parseArguments(words: readonly string[], grammar: Grammar): Arguments {
  const rest = [...words];
  const occurrences: Occurrence[] = [];
  const operands: string[] = [];
  for (let word = rest.shift(); word !== undefined && word !== "--"; word = rest.shift()) {
    if (word.startsWith("--")) {
      occurrences.push(parseLong(word, rest, grammar));
    } else if (word.startsWith("-") && word !== "-") {
      occurrences.push(...parseBundle(word, rest, grammar));
    } else {
      operands.push(word);
      if (grammar.operandEndsFlags) break;
    }
  }
  return new Arguments(occurrences, operands.concat(rest));
}

function parseLong(word: string, rest: string[], grammar: Grammar): Occurrence {
  const [name, attached] = splitAssignment(word.slice(2));
  const flag = findLong(name, grammar);
  const spelling = `--${flag.long}`;
  if (flag.value === undefined && attached !== undefined) throw usageError(`${spelling} takes no value`);
  const value = attached ?? (needsValue(flag) ? takeValue(rest, spelling, flag.value) : undefined);
  return { long: flag.long, spelling, value };
}

function findLong(name: string, grammar: Grammar): Flag {
  const isNamed = (flag: Flag): boolean => flag.long === name || (flag.aliases?.includes(name) ?? false);
  const exact = grammar.flags.find(isNamed);
  if (exact) return exact;
  refuseIfStraceOnly(`--${name}`, isNamed, grammar);

  const [first, ...others] = name === "" ? [] : grammar.flags.filter((flag) => flag.long.startsWith(name));
  if (first && others.length === 0) return first;
  if (first) throw usageError(`--${name} could mean ${[first, ...others].map(({ long }) => `--${long}`).join(", ")}`);
  const known = grammar.flags.map(({ long }) => `--${long}`);
  throw usageError(`unknown flag --${name}; ${suggestion(`--${name}`, known, seeHelp(grammar))}`);
}

function parseBundle(word: string, rest: string[], grammar: Grammar): Occurrence[] {
  const occurrences: Occurrence[] = [];
  const letters = [...word.slice(1)];
  for (let letter = letters.shift(); letter !== undefined; letter = letters.shift()) {
    const spelling = `-${letter}`;
    const takeRest = (name?: string): string => letters.splice(0).join("") || takeValue(rest, spelling, name);
    if (letter === "e" && grammar.flags.some((flag) => flag.qualifiers)) {
      occurrences.push(parseQualifier(takeRest("EXPRESSION"), grammar));
      continue;
    }
    const hasLetter = (flag: Flag): boolean => flag.short === letter;
    const flag = grammar.flags.find(hasLetter);
    if (!flag) {
      refuseIfStraceOnly(spelling, hasLetter, grammar);
      throw usageError(`unknown flag ${spelling}; ${seeHelp(grammar)}`);
    }
    occurrences.push({ long: flag.long, spelling, value: needsValue(flag) ? takeRest(flag.value) : undefined });
  }
  return occurrences;
}

function parseQualifier(expression: string, grammar: Grammar): Occurrence {
  const [name, value] = /^[a-z-]+=/.test(expression) ? splitAssignment(expression) : ["trace", expression];
  const hasQualifier = (flag: Flag): boolean => flag.qualifiers?.includes(name) ?? false;
  const flag = grammar.flags.find(hasQualifier);
  if (flag) return { long: flag.long, spelling: `-e ${name}`, value };
  refuseIfStraceOnly(`-e ${name}=`, hasQualifier, grammar);
  const known = grammar.flags.flatMap(({ qualifiers }) => (qualifiers ? `-e ${qualifiers[0]}=` : []));
  throw usageError(`unknown flag -e ${name}=; ${suggestion(`-e ${name}=`, known, seeHelp(grammar))}`);
}

function refuseIfStraceOnly(spelling: string, matches: (flag: Flag) => boolean, grammar: Grammar): void {
  const resemblesStrace = grammar.flags.some((flag) => flag.qualifiers);
  const flag = resemblesStrace ? straceOnlyFlags.find(matches) : undefined;
  if (!flag) return;
  const longForm = spelling.length === 2 ? ` (--${flag.long})` : "";
  throw usageError(`strace's ${spelling}${longForm} is not supported; ${flag.help}`);
}

function needsValue(flag: Flag): boolean {
  return flag.value !== undefined && !flag.optional;
}

function takeValue(rest: string[], spelling: string, name: string | undefined): string {
  const value = rest.shift();
  if (value === undefined) throw usageError(`${spelling} needs a value: ${spelling} ${name}`);
  return value;
}

function splitAssignment(text: string): [name: string, value: string | undefined] {
  const equals = text.indexOf("=");
  return equals < 0 ? [text, undefined] : [text.slice(0, equals), text.slice(equals + 1)];
}

function seeHelp(grammar: Grammar): string {
  return `see ptx ${grammar.name} --help`;
}
