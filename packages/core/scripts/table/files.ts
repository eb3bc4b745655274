// The part of the capture plan that tells the engine how each call looks its paths up, and what it does to names.
import { type AnyAbi, abis } from "../../src/arch/index.js";
import { hasDirectory, rolesOf } from "../../src/table/file-arguments.js";
import type { Signature } from "../../src/table/signature.js";
import { constant } from "../../src/uapi/constants.js";
import { ptx } from "../../src/wire/generated/plan.js";
import { fromBigInt } from "../../src/wire/integers.js";
import { planRingOperations } from "./ring-operations.js";
import type { Condition } from "./steps.js";

const { FileRole } = ptx;

const ROLES: readonly [ptx.FileRole, string][] = [
  [FileRole.FILE_ROLE_OPEN, "open openat openat2 creat"],
  [FileRole.FILE_ROLE_DUPLICATE, "dup dup2 dup3 fcntl fcntl64"],
  [FileRole.FILE_ROLE_CLOSE, "close"],
  [FileRole.FILE_ROLE_CLOSE_RANGE, "close_range"],
  [FileRole.FILE_ROLE_ENTER, "chdir fchdir"],
  [FileRole.FILE_ROLE_REMOUNT, "chroot pivot_root setns unshare mount umount umount2 move_mount"],
  [FileRole.FILE_ROLE_MAKE, "mkdir mkdirat mknod mknodat"],
  [FileRole.FILE_ROLE_LINK, "link linkat symlink symlinkat"],
  [FileRole.FILE_ROLE_REMOVE, "unlink unlinkat rmdir"],
  [FileRole.FILE_ROLE_RENAME, "rename renameat renameat2"],
  [FileRole.FILE_ROLE_EXECUTE, "execve execveat"],
  [FileRole.FILE_ROLE_RING_SETUP, "io_uring_setup"],
  [FileRole.FILE_ROLE_RING_ENTER, "io_uring_enter"],
];

/** These act on a link itself. */
const NEVER_FOLLOW = `lstat lstat64 oldlstat readlink readlinkat lchown lchown32 lsetxattr lgetxattr llistxattr
  lremovexattr mkdir mkdirat mknod mknodat link symlink symlinkat unlink unlinkat rmdir rename renameat renameat2`;
/** These do so if their flags have AT_SYMLINK_NOFOLLOW. */
const FOLLOW_BY_DEFAULT = `newfstatat fstatat64 statx faccessat2 fchmodat2 fchownat utimensat utimensat_time64 execveat
  file_getattr file_setattr setxattrat getxattrat listxattrat removexattrat open_tree open_tree_attr mount_setattr`;

const ALWAYS: Condition = { value: { constant: fromBigInt(0) }, negated: true };
const OPEN_HOW_RESOLVE = 16;

const isAmong = (names: string, name: string): boolean => names.split(/\s+/).includes(name);

function hasAll({ model }: Signature, value: ptx.Value.$Properties, names: string, negated = false): Condition {
  const mask = fromBigInt(names.split(" ").reduce((bits, name) => bits | constant(name, model.constants), 0n));
  return { value: { ...value, mask }, anyOf: [mask], negated };
}

function argument({ fields, model }: Signature, ...names: string[]): ptx.Value.$Properties {
  const field = fields.find(({ name }) => names.includes(name));
  if (!field) throw new Error(`no argument is called ${names.join(" or ")}`);
  return { arg: field.offset / model.word, size: 4 };
}

function openFlags(name: string, signature: Signature): ptx.Value.$Properties {
  return name === "openat2" ? { entryPointee: argument(signature, "how").arg } : argument(signature, "flags");
}

function lookupOf(name: string, signature: Signature, role: ptx.FileRole, isLast: boolean): ptx.PathUse.$Properties {
  if (name === "creat") return { createsIf: [ALWAYS] };
  if (role === FileRole.FILE_ROLE_OPEN) {
    const flags = openFlags(name, signature);
    return {
      stopsIf: [hasAll(signature, flags, "O_NOFOLLOW"), hasAll(signature, flags, "O_CREAT O_EXCL")],
      createsIf: [hasAll(signature, flags, "O_CREAT")],
      inRootIf:
        name === "openat2" ? [hasAll(signature, { ...flags, offset: OPEN_HOW_RESOLVE }, "RESOLVE_IN_ROOT")] : [],
    };
  }
  const makesName = [FileRole.FILE_ROLE_MAKE, FileRole.FILE_ROLE_LINK, FileRole.FILE_ROLE_RENAME].includes(role);
  if (makesName && isLast) return { stopsIf: [ALWAYS], createsIf: [ALWAYS] };
  if (isAmong(NEVER_FOLLOW, name)) return { stopsIf: [ALWAYS] };
  if (isAmong(FOLLOW_BY_DEFAULT, name)) {
    return { stopsIf: [hasAll(signature, argument(signature, "flags", "at_flags"), "AT_SYMLINK_NOFOLLOW")] };
  }
  if (isAmong("linkat name_to_handle_at", name)) {
    return { stopsIf: [hasAll(signature, argument(signature, "flags"), "AT_SYMLINK_FOLLOW", true)] };
  }
  return name === "inotify_add_watch"
    ? { stopsIf: [hasAll(signature, argument(signature, "mask"), "IN_DONT_FOLLOW")] }
    : {};
}

function roleConditions(name: string, signature: Signature): Condition[] {
  // The path of an O_TMPFILE is only its directory's.
  if (isAmong("open openat openat2", name)) return [hasAll(signature, openFlags(name, signature), "__O_TMPFILE", true)];
  if (!isAmong("fcntl fcntl64", name)) return [];
  const anyOf = ["F_DUPFD", "F_DUPFD_CLOEXEC"].map((command) => fromBigInt(constant(command)));
  return [{ value: { arg: 1, size: 4 }, anyOf }];
}

export function planFiles(abi: AnyAbi, name: string, signature: Signature): ptx.SyscallPlan.$Properties {
  const role = ROLES.find(([, names]) => isAmong(names, name))?.[0] ?? FileRole.FILE_ROLE_NONE;
  const roles = rolesOf(signature);
  const paths = signature.fields.flatMap(({ offset }, index) => {
    if (roles[index] !== "path") return [];
    const arg = offset / signature.model.word;
    const directoryArg = hasDirectory(name, roles, index) ? arg - 1 : undefined;
    return { arg, directoryArg, ...lookupOf(name, signature, role, index === roles.lastIndexOf("path")) };
  });
  const isRing = role === FileRole.FILE_ROLE_RING_ENTER;
  return {
    paths,
    fileRole: role,
    fileRoleIf: roleConditions(name, signature),
    ringOperations: isRing && abis[abi].word === 8 ? planRingOperations(abi) : [],
  };
}
