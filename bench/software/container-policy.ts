// Podman's default seccomp policy, without a container around it.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Command, compiled, folder } from "../measuring.js";

export const POLICY_FILE = "/usr/share/containers/seccomp.json";

/** Of Podman's default capabilities, the only one that the policy asks about. */
const CAPABILITY = "CAP_SYS_CHROOT";
const ARCHITECTURE = process.arch === "x64" ? "amd64" : process.arch;

interface Condition {
  readonly arches?: readonly string[];
  readonly caps?: readonly string[];
}

interface Rule {
  readonly names: readonly string[];
  readonly action: string;
  readonly errnoRet?: number;
  readonly args?: readonly { index: number; op: string; value: number; valueTwo?: number }[] | null;
  readonly includes?: Condition;
  readonly excludes?: Condition;
}

interface Policy {
  readonly defaultAction: string;
  readonly defaultErrnoRet?: number;
  readonly syscalls: readonly Rule[];
}

/** The policy's names are those of libseccomp's macros. */
const actionOf = (name: string, errno = 1): string => (name === "SCMP_ACT_ERRNO" ? `${name}(${errno})` : name);

function applies({ includes = {}, excludes = {} }: Rule): boolean {
  const isIncluded =
    (includes.arches?.includes(ARCHITECTURE) ?? true) && (includes.caps ?? []).every((name) => name === CAPABILITY);
  return isIncluded && !excludes.arches?.includes(ARCHITECTURE) && !excludes.caps?.includes(CAPABILITY);
}

function initializersOf({ names, action, errnoRet, args }: Rule): string[] {
  const tests = (args ?? []).map(({ index, op, value, valueTwo = 0 }) => `{${index}, ${op}, ${value}u, ${valueTwo}u}`);
  return names.map((name) => `{"${name}", ${actionOf(action, errnoRet)}, ${tests.length}, {${tests.join(", ")}}},`);
}

/** What to put before a command. */
export function underContainerPolicy(): Command {
  const policy: Policy = JSON.parse(readFileSync(POLICY_FILE, "utf8"));
  const lines = [
    `#define DEFAULT_ACTION ${actionOf(policy.defaultAction, policy.defaultErrnoRet)}`,
    "static const struct rule { const char *name; uint32_t action, count; struct scmp_arg_cmp tests[6]; } rules[] = {",
    ...policy.syscalls.filter(applies).flatMap(initializersOf),
    "{0}};",
  ];
  writeFileSync(join(folder, "policy.h"), lines.join("\n"));
  return [compiled("under-policy", "software/under-policy.c", ["cc", "-O2", `-I${folder}`], ["-lseccomp"])];
}
