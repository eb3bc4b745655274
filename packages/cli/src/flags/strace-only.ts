import type { Flag } from "./flag.js";

/** The flags of strace that ptx lacks, so that each is refused by name. `help` says what to do instead. */
export const straceOnlyFlags: readonly Flag[] = [
  { short: "d", long: "debug", help: "ptx doctor shows what works here" },
  { short: "F", long: "follow-vforks", help: "children are followed by default" },
  { short: "I", long: "interruptible", help: "signals go to the command, or end an attachment" },
  { short: "O", long: "summary-syscall-overhead", help: "times are reported as measured" },
  { long: "kvm", qualifiers: ["kvm"], help: "KVM exit reasons are not decoded" },
  { long: "namespace", qualifiers: ["namespace"], help: "namespaces are not reported" },
  { long: "secontext", qualifiers: ["secontext"], help: "SELinux contexts are not reported" },
  { long: "tips", help: "--help has examples" },
];
