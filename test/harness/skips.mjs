// A test that is skipped proves nothing. Under CI, a skip that is not listed here fails the run.

const NO_32_BITS = "Some kernels run no 32-bit programs. The tests in a VM cover this.";
const NO_NAMESPACES = "Some containers forbid new namespaces.";
const NO_VSYSCALL = "Some kernels have no vsyscall page.";
const NOT_EVERYWHERE = "Some kernels lack the feature, or allow it only to root.";
const NEW_CALL = "Older kernels lack the call.";

/** Begins the reason for skipping a test of what only another processor has. CI allows that. */
export const OTHER_PROCESSOR = "it has a meaning only on";

/** The full name of each test or outermost suite that CI may skip, and why that is tolerable. */
export const ALLOWED_SKIPS = {
  "a 32-bit program's lines equal strace's": NO_32_BITS,
  "registers > thread areas": NO_32_BITS,
  "registers > an injected call leaves the scalable vectors as they were": "Not every arm64 processor has them.",
  "secret memory is not recorded": NOT_EVERYWHERE,
  "every call > page_fault goes on as it would untraced": NOT_EVERYWHERE,
  "narrowed > page_fault goes on as it would untraced": NOT_EVERYWHERE,
  "every call > removed_uprobe goes on as it would untraced": NOT_EVERYWHERE,
  "narrowed > removed_uprobe goes on as it would untraced": NOT_EVERYWHERE,
  "statmount's strings are found": NEW_CALL,
  "what bpf gives back is shown as strace does": "Some containers forbid bpf.",
  "security modules have names": NEW_CALL,
  "getxattrat's value is read through the structure that points to it": NEW_CALL,
  "a write by an instruction that is stepped, or has a breakpoint, is seen":
    "qemu 7.2 hangs when a single step triggers a watchpoint.",
  "limits, disks and locks > 'unshare -rm sh -c \\'mount -t tmpfs -o…': /^ENOSPC .*disk\\/n$/n$": NO_NAMESPACES,
  "limits, disks and locks > 'unshare -rm sh -c \\'mount -t tmpfs -o…': /^EROFS .*disk\\/n$/n$": NO_NAMESPACES,
  "limits, disks and locks > 'unshare -rm sh -c \\'mount -t tmpfs -o…': /^ENOSPC /": NO_NAMESPACES,
  "with the /proc of another pid namespace > every client follows a command": NO_NAMESPACES,
  "with the /proc of another pid namespace > every client attaches": NO_NAMESPACES,
  "with the /proc of another pid namespace > the debugger reads and changes the right process": NO_NAMESPACES,
  "the ids of other pid namespaces are translated as strace does": NO_NAMESPACES,
  "strace > descriptors, backtraces and dumps are those of a recording": "Debian's strace for arm64 has no -k.",
  "'fast without dispatch'": NO_NAMESPACES,
  "plain > a vsyscall is not shown as blocked": NO_VSYSCALL,
  "narrowed > a vsyscall is not shown as blocked": NO_VSYSCALL,
  "fast > a vsyscall is not shown as blocked": NO_VSYSCALL,
  "intercepting > a vsyscall is not shown as blocked": NO_VSYSCALL,
};

/** Takes `{ name, why }` for each test that did not run, and fails the process if CI does not allow one of them. */
export function judgeSkips(skips) {
  const isListed = (name) => [name, name.split(" > ")[0]].some((key) => Object.hasOwn(ALLOWED_SKIPS, key));
  const isAllowed = ({ name, why }) => isListed(name) || why?.startsWith(OTHER_PROCESSOR);
  const refused = process.env.CI === "true" ? skips.filter((skip) => !isAllowed(skip)) : [];
  if (refused.length === 0) return;
  const lines = refused.map(({ name, why }) => `  ${name}: ${why ?? "no reason was given"}\n`);
  console.error(`Under CI these tests must run, or be listed in test/harness/skips.mjs:\n${lines.join("")}`);
  process.exitCode = 1;
}

/** A reporter for vitest. `skip`, `skipIf`, `runIf` and `todo` all end in the state "skipped". */
export const skipReporter = {
  onTestRunEnd(modules) {
    const tests = modules.flatMap((module) => [...module.children.allTests("skipped")]);
    const suites = modules.flatMap((module) => [...module.children.allSuites()]);
    judgeSkips([
      ...tests.map((test) => ({ name: test.fullName, why: test.result().note })),
      ...suites
        .filter((suite) => suite.options.mode === "todo")
        .map((suite) => ({ name: suite.fullName, why: "todo" })),
    ]);
  },
};
