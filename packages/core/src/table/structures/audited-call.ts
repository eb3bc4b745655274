// A call as seccomp and ptrace describe it: by its number, beside a field `arch` that says in which ABI.
import { converted, enumeration, type Kind, Named, showConstant } from "../dsl.js";

export const auditArchitecture = enumeration(
  "AUDIT_ARCH_X86_64 AUDIT_ARCH_I386 AUDIT_ARCH_AARCH64 AUDIT_ARCH_ARM",
  "AUDIT_ARCH_???",
);

export function auditedCall(base: Kind<number> | Kind<bigint>): Kind<Named> {
  return converted<number | bigint, Named>(
    base as Kind<number | bigint>,
    (number, scope) => {
      const call = scope.model.layouts.syscallName(scope.quantity("arch"), Number(number));
      return new Named(BigInt(number), call ? `__NR_${call}` : `${number}`);
    },
    (value, style) => showConstant(value, style, String),
  );
}
