import type { SyscallEvent } from "@ptx/core";

const WITHOUT_ADDRESS: Readonly<Record<string, string>> = { send: "sendto", recv: "recvfrom" };

/**
 * For i386's `socketcall`, a stand-in for the call that it carries, with what socket calls are asked for here; it has
 * no registers. Any other call is itself.
 */
export function unwrapped(call: SyscallEvent): SyscallEvent {
  if (call.name !== "socketcall") return call;
  const args = call.args as Record<string, unknown>;
  const inner = `${args.call}`.replace("SYS_", "").toLowerCase();
  // The arguments are in memory, which may not have been readable.
  if (args.fd === undefined && args.domain === undefined) return call;
  const { type, abi, pid, tid, elapsed, duration, result, error, status, injected, descriptors } = call;
  const outcome = { duration, result, error, status, injected, descriptors };
  const name = WITHOUT_ADDRESS[inner] ?? inner;
  return { type, abi, pid, tid, elapsed, ...outcome, name, args } as unknown as SyscallEvent;
}
