import type { Arguments, FlagGroup } from "./flag.js";

export const tamperingFlags: FlagGroup = {
  title: "Changing what the command sees",
  flags: [
    {
      long: "inject",
      qualifiers: ["inject"],
      value: "SET:RULE",
      complete: "syscall",
      help: "Tamper with these calls. Rules, joined by colons: error=ERRNO, retval=N, signal=SIG, delay_enter=TIME, delay_exit=TIME, when=FIRST[..LAST][+[STEP]]. May be repeated.",
    },
    {
      long: "fault",
      qualifiers: ["fault"],
      value: "SET[:RULE]",
      complete: "syscall",
      help: "The same, with error=ENOSYS unless another error is given.",
    },
  ],
};

/** The expressions for the SDK's `inject` option. */
export function readInjections(args: Arguments): string[] {
  const faults = args.values("fault").map((fault) => (fault.includes(":error=") ? fault : `${fault}:error=ENOSYS`));
  return [...args.values("inject"), ...faults];
}
