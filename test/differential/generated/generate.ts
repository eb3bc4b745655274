// Makes calls from the syscall table: for each call and each command, a typical one and then one for each oddity.
import { processor } from "../../../packages/core/src/arch/index.js";
import { families } from "../../../packages/core/src/catalog/families.js";
import { definitionOf, syscallNumber } from "../../../packages/core/src/catalog/lookup.js";
import { caseValues, selectorName } from "../../../packages/core/src/table/kinds/choices.js";
import type { Signature } from "../../../packages/core/src/table/signature.js";
import { Builder, type Oddity, type Pins, selecting } from "./builder.js";
import type { ScriptedCall } from "./script.js";

export { encodeScript } from "./script.js";

/** The first would end the program, no filter applies to the probes, and the others read the program's own state. */
const LEFT_OUT = ["exit_group", "uprobe", "uretprobe", "rt_sigreturn", "restart_syscall"];
/** The last call that strace 6.1 knows. */
const LAST_NUMBER = 450;
const UNKNOWN_COMMAND = 0x7bn;

/** Values without which strace decodes little, and that the table has no need to know: for all calls, and for some. */
const USUAL: Pins = { sigsetsize: 8n, sizemask: 8n, sigmask_sz: 8n, f_flags: 0x20n };
const USUAL_IN: Readonly<Record<string, Pins>> = {
  perf_event_open: { size: 128n },
  IORING_REGISTER_IOWQ_MAX_WORKERS: { nr_args: 2n },
};

interface Variant {
  readonly signature: Signature;
  readonly pins: Pins;
  readonly commands: readonly string[];
}

/** One for each command, and one for a command that nobody knows. */
function variantsOf(variant: Variant): Variant[] {
  const { signature, pins } = variant;
  const { commands } = signature.form;
  if (!commands) return [variant];
  const { constants } = signature.model;
  const name = selectorName(commands.selector);
  const field = signature.fields.find((candidate) => candidate.name === name);
  const known = Object.entries(commands.cases).flatMap(([key, form]) => {
    const words = key.trim().split(/\s+/);
    return words.flatMap((word) => caseValues(word, field, constants).map((value) => ({ word, value, form })));
  });
  const isMasked = typeof commands.selector === "object" && commands.selector.mask !== undefined;
  const named = (isMasked ? [] : (field?.kind.names?.in(constants).entries ?? [])).map(([word, value]) => ({
    word,
    value,
  }));
  const others = [...named, { word: "unknown", value: isMasked ? 0n : UNKNOWN_COMMAND }]
    .filter(({ value }) => !known.some((each) => each.value === BigInt.asUintN(32, value)))
    .map((each) => ({ ...each, form: commands.otherwise }));
  // Commands that are deferred are the cases of `otherwise`, under the same selector.
  const isDeferred = commands.otherwise.commands && selectorName(commands.otherwise.commands.selector) === name;
  const own = (isDeferred ? known : [...known, ...others]).flatMap(({ word, value, form }) =>
    variantsOf({
      signature: signature.child(form),
      pins: { ...pins, [name]: (pins[name] ?? 0n) | selecting(commands.selector, value) },
      commands: [...variant.commands, word],
    }),
  );
  if (!isDeferred) return own;
  const later = variantsOf({ ...variant, signature: signature.child(commands.otherwise) });
  return [...own, ...later.filter((each) => !known.some(({ value }) => each.pins[name] === value))];
}

function callsOf(name: string, number: number, variant: Variant, seed: number, seen: Set<string>): ScriptedCall[] {
  const { signature, pins } = variant;
  const lengths = {
    ...new Builder(signature, seed, pins).lengths,
    ...USUAL,
    ...USUAL_IN[name],
    ...USUAL_IN[variant.commands[0] ?? ""],
  };
  const typical = new Builder(signature, seed, pins, lengths);
  const scripted = (oddity?: Oddity): ScriptedCall => {
    const { registers, head, tail } = oddity ? new Builder(signature, seed, pins, lengths, oddity) : typical;
    const label = `${variant.commands.join(" ")} ${oddity ? `${oddity.path}: ${oddity.change}` : "typical"}`;
    return { name, number, label: label.trim(), registers, head, tail };
  };
  // Commands that share a form, and cases that share a field, would repeat each other's oddities.
  const fresh = typical.oddities.filter(({ path, change }) => !seen.has(`${path} ${change}`));
  for (const { path, change } of fresh) seen.add(`${path} ${change}`);
  const inCases = typical.cases.flatMap((more) => {
    const key = Object.entries(more).map(([field, value]) => `${field}=${value}`);
    if (seen.has(`${key}`)) return [];
    seen.add(`${key}`);
    const inner = { signature, pins: { ...pins, ...more }, commands: [...variant.commands, ...key] };
    return callsOf(name, number, inner, seed, seen);
  });
  return [scripted(), ...fresh.map(scripted), ...inCases];
}

/** This machine's calls for this seed, which picks the typical values. */
export function generateCalls(seed: number, wanted = /./): ScriptedCall[] {
  const names = Object.values(families).flatMap((load) => Object.keys(load().rows));
  return names.flatMap((name) => {
    const number = syscallNumber(name);
    if (number === undefined || number > LAST_NUMBER || LEFT_OUT.includes(name) || !wanted.test(name)) return [];
    const seenByForm = new Map<unknown, Set<string>>();
    return variantsOf({ signature: definitionOf(processor.abi, number).signature, pins: {}, commands: [] }).flatMap(
      (variant) => {
        const seen = seenByForm.get(variant.signature.form) ?? new Set();
        seenByForm.set(variant.signature.form, seen);
        return callsOf(name, number, variant, seed, seen);
      },
    );
  });
}
