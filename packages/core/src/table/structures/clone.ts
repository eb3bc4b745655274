import { signalName } from "../../uapi/signals.js";
import { type FlagSet, flags, type Kind, u64, ulong } from "../dsl.js";

const FLAGS = "CLONE_* -CLONE_ARGS_*";

/** As `clone3` takes them. */
export const cloneFlags: Kind<FlagSet> = flags(FLAGS, "CLONE_???", { base: u64 });
export const namespaceFlags: Kind<FlagSet> = flags(FLAGS, "CLONE_???", { base: ulong });

/** As `clone` takes them: in 32 bits, of which the lowest 8 are the exit signal. */
export const cloneFlagsAndSignal: Kind<FlagSet> = flags(`${FLAGS} -CLONE_NEWTIME`, "CLONE_???", {
  fields: [{ mask: 0xff, last: true, otherwise: (bits) => (bits ? signalName(Number(bits)) : undefined) }],
});
