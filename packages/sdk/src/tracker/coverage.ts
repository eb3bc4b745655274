// What a narrowed trace still lets one know.
import { ABIS, syscallNumber, wire } from "@ptx/core";

/** Without one of these, a descriptor could be taken for what its number was open on before. */
const DESCRIPTOR_CALLS = "open openat openat2 creat close close_range dup dup2 dup3 fcntl fcntl64 unshare";
const DIRECTORY_CALLS = "chdir fchdir chroot unshare";
/** Without one of these, some descriptors are not known at all. */
const FURTHER_CALLS = `pipe pipe2 socket socketpair socketcall bind listen connect accept accept4 getsockname getpeername
  sendmsg sendmmsg recvmsg recvmmsg pidfd_open pidfd_getfd ioctl io_uring_setup io_uring_enter`;
/** Without one of these, a name could be taken to lead where it did before. */
const NAME_CALLS = `rename renameat renameat2 link linkat symlink symlinkat unlink unlinkat rmdir
  pivot_root setns mount umount umount2 move_mount`;

const words = (text: string): string[] => [...new Set(text.split(/\s+/))];

export const followedCalls = (): string[] =>
  words(`${DESCRIPTOR_CALLS} ${DIRECTORY_CALLS} ${FURTHER_CALLS} ${NAME_CALLS}`);

function has(set: wire.NumberSet.$Properties | null | undefined, number: number): boolean {
  return !set || Boolean(set.numbers?.includes(number)) !== Boolean(set.inverted);
}

/** Whether a trace has every successful call of these names, which are separated by spaces. */
export function keepsAll({ syscalls, statuses, paths }: wire.Selection.$Properties, names: string): boolean {
  if (paths?.length || !has(statuses, wire.Status.STATUS_SUCCESSFUL)) return false;
  const traced = ABIS.filter((abi) => syscalls?.[abi]);
  return words(names).every((name) => {
    // The first ABI of the traced machine that has the call decides.
    for (const abi of traced) {
      const number = syscallNumber(name, abi);
      if (number !== undefined) return has(syscalls?.[abi], number);
    }
    return true;
  });
}

/** Whether the trace has every successful call. */
export function keepsEverything(selection: wire.Selection.$Properties): boolean {
  const sets = ABIS.map((abi) => selection.syscalls?.[abi]);
  return keepsAll(selection, "read") && sets.every((set) => !set || (set.inverted && !set.numbers?.length));
}

export interface Coverage {
  readonly descriptors: boolean;
  readonly directories: boolean;
}

export function coverageOf(selection: wire.Selection.$Properties): Coverage {
  return { descriptors: keepsAll(selection, DESCRIPTOR_CALLS), directories: keepsAll(selection, DIRECTORY_CALLS) };
}
