// Types that let an editor complete names. Each is still any string, since kernels and logs have names that ptx lacks.
import type { KnownConstant, KnownErrno, KnownFlag, KnownSignal } from "./generated/spellings.js";

/** Such as `"ENOENT"`. */
export type ErrnoName = KnownErrno | (string & {});
/** Such as `"SIGTERM"`. */
export type SignalName = KnownSignal | (string & {});
/** A member of a set of flags, such as `"O_CLOEXEC"`. */
export type FlagName = KnownFlag | (string & {});
/** A member of an enumeration, such as `"AF_INET"`. */
export type ConstantName = KnownConstant | (string & {});
export type { KnownSignal };
