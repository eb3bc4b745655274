/** What each tool calls an architecture, and how qemu emulates it. */
export interface Architecture {
  /** The value of `--arch`. */
  readonly name: string;
  readonly node: string;
  readonly debian: string;
  /** As in `uname -m`, and in the names of GNU's and Rust's targets. */
  readonly machine: string;
  readonly qemuPackage: string;
  readonly board: string;
  readonly processor: string;
  readonly kernelOptions: string;
}

export const ARCHITECTURES: readonly Architecture[] = [
  {
    name: "x86_64",
    node: "x64",
    debian: "amd64",
    machine: "x86_64",
    qemuPackage: "qemu-system-x86",
    board: "pc",
    processor: "max",
    kernelOptions: "console=ttyS0 no_timer_check",
  },
  {
    name: "arm64",
    node: "arm64",
    debian: "arm64",
    machine: "aarch64",
    qemuPackage: "qemu-system-arm",
    board: "virt,gic-version=3",
    // The standard algorithm of pointer authentication is slow to emulate, and so are glibc's SVE string functions.
    processor: "max,pauth-impdef=on,sve=off",
    kernelOptions: "console=ttyAMA0",
  },
];

export function architectureNamed(name: string): Architecture {
  const found = ARCHITECTURES.find((each) => [each.name, each.node, each.debian, each.machine].includes(name));
  if (found) return found;
  throw new Error(`there is no guest for "${name}"; use ${ARCHITECTURES.map((each) => each.name).join(" or ")}`);
}

export const host = architectureNamed(process.arch);

export const rustTarget = ({ machine }: Architecture): string => `${machine}-unknown-linux-gnu`;
