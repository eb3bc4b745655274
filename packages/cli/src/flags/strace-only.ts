import type { Flag } from "./flag.js";

/** The flags of strace that ptx lacks, so that each is refused by name. `help` says what to do instead. */
export const straceOnlyFlags: readonly Flag[] = [
  { short: "b", long: "detach-on", help: "use --syscall-limit or --duration to let go early" },
  { short: "d", long: "debug", help: "ptx doctor shows what works here" },
  { short: "D", long: "daemonize", aliases: ["daemonised", "daemonized"], help: "start the command, then use -p" },
  { short: "F", long: "follow-vforks", help: "children are followed by default" },
  { short: "I", long: "interruptible", help: "signals go to the command, or end an attachment" },
  { short: "N", long: "arg-names", help: "--json names the arguments" },
  { short: "O", long: "summary-syscall-overhead", help: "times are reported as measured" },
  { short: "U", long: "summary-columns", help: "-c --json gives every column" },
  { short: "X", long: "const-print-style", help: "constants are always printed by name" },
  { short: "Y", long: "decode-pids", qualifiers: ["decode-pids", "decode-pid"], help: "-e %process shows what runs" },
  { long: "abbrev", qualifiers: ["abbrev", "a"], help: "-v applies to all calls" },
  { long: "verbose", qualifiers: ["verbose", "v"], help: "structures are always decoded, and -v prints them whole" },
  { long: "raw", qualifiers: ["raw", "x"], help: "arguments are always decoded" },
  { long: "kvm", qualifiers: ["kvm"], help: "KVM exit reasons are not decoded" },
  { long: "namespace", qualifiers: ["namespace"], help: "namespaces are not reported" },
  { long: "trace-fds", qualifiers: ["trace-fds", "trace-fd", "fds", "fd"], help: "-P selects by a descriptor's path" },
  { long: "argv0", help: "use bash -c 'exec -a NAME COMMAND'" },
  { long: "pidns-translation", help: "ids are printed as the tracee passed them" },
  { long: "secontext", qualifiers: ["secontext"], help: "SELinux contexts are not reported" },
  { long: "stack-trace-frame-limit", help: "-k prints every frame" },
  { long: "tips", help: "--help has examples" },
];
