import type { Flag } from "./flag.js";

/** The flags of strace that ptx lacks, so that each is refused by name. `help` says what to do instead. */
export const straceOnlyFlags: readonly Flag[] = [
  { short: "d", long: "debug", help: "ptx doctor shows what works here" },
  { short: "D", long: "daemonize", aliases: ["daemonised", "daemonized"], help: "start the command, then use -p" },
  { short: "F", long: "follow-vforks", help: "children are followed by default" },
  { short: "I", long: "interruptible", help: "signals go to the command, or end an attachment" },
  { short: "O", long: "summary-syscall-overhead", help: "times are reported as measured" },
  { long: "kvm", qualifiers: ["kvm"], help: "KVM exit reasons are not decoded" },
  { long: "namespace", qualifiers: ["namespace"], help: "namespaces are not reported" },
  { long: "pidns-translation", help: "ids are printed as the tracee passed them" },
  { long: "secontext", qualifiers: ["secontext"], help: "SELinux contexts are not reported" },
  { long: "tips", help: "--help has examples" },
];
