import { signalName } from "../../uapi/signals.js";
import { type FlagSet, flags, type Kind, showConstant, shownAs, showSignal, textOf, u64, ulong } from "../dsl.js";

const FLAGS = "CLONE_* -CLONE_ARGS_*";

/** As `clone3` takes them. */
export const cloneFlags: Kind<FlagSet> = flags(FLAGS, "CLONE_???", { base: u64 });
export const namespaceFlags: Kind<FlagSet> = flags(FLAGS, "CLONE_???", { base: ulong });

const EXIT_SIGNAL = 0xffn;
const flagsAndSignal = flags(`${FLAGS} -CLONE_NEWTIME`, "CLONE_???", {
  fields: [{ mask: EXIT_SIGNAL, last: true, otherwise: (bits) => (bits ? signalName(Number(bits)) : undefined) }],
});

/** As `clone` takes them: in 32 bits, of which the lowest 8 are the exit signal. */
export const cloneFlagsAndSignal: Kind<FlagSet> = shownAs(flagsAndSignal, (value, style) => {
  const [bits, signal] = [value.bits & ~EXIT_SIGNAL, Number(value.bits & EXIT_SIGNAL)];
  if (!style.constants || !signal) return showConstant(value, style);
  const others = bits ? `${showConstant({ bits, text: textOf(flagsAndSignal, Number(bits)) }, style)}|` : "";
  return others + showSignal(signalName(signal), style);
});
