import { fromBigInt, pause, type SyscallEvent } from "@ptx/core";
import type { HeldCall } from "./call.js";
import type { InjectionRule } from "./injection-rules.js";
import { hasSyscall } from "./syscall-sets.js";

/** Applies injection rules. As in strace, the last rule for a call wins, and each thread counts its own calls. */
export class Injector {
  readonly #counts = new Map<number, Map<string, number>>();

  constructor(readonly rules: readonly InjectionRule[]) {}

  ruleFor({ tid, name, abi, number }: SyscallEvent): InjectionRule | undefined {
    const rule = this.rules.findLast(({ syscalls }) => hasSyscall(syscalls, abi, number));
    if (!rule) return undefined;
    const counts = this.#counts.get(tid) ?? new Map<string, number>();
    const count = (counts.get(name) ?? 0) + 1;
    this.#counts.set(tid, counts.set(name, count));
    return rule.isDue(count) ? rule : undefined;
  }

  /** Its id may be used again. */
  forgetThread(tid: number): void {
    this.#counts.delete(tid);
  }
}

/** `handle` is the user's own handler, which runs unless the rule answers the call. */
export async function tamper(call: HeldCall, rule: InjectionRule, handle: () => unknown): Promise<void> {
  if (rule.delayEnter !== undefined) await pause(rule.delayEnter);
  call.decision.signal = rule.signal;
  call.decision.delayed = rule.delayEnter !== undefined || rule.delayExit !== undefined;
  if (rule.result === undefined) await handle();
  else call.decision.result = fromBigInt(rule.result);
  if (rule.delayExit === undefined) return;
  await call.proceed();
  await pause(rule.delayExit);
}
