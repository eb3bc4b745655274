// Mounting, by the old calls and the new; swap areas; quotas.
import {
  array,
  buffer,
  type Chosen,
  choice,
  cName,
  commands,
  dirfd,
  enumeration,
  type FlagSet,
  fd,
  flags,
  form,
  input,
  int,
  type Kind,
  maskOf,
  output,
  path,
  size,
  sized,
  string,
  syscall,
  type Text,
  type Unread,
  ulong,
} from "../dsl.js";
import {
  listRequest,
  mountAttributeFlags,
  mountChange,
  mountId,
  mountStatus,
  statusRequest,
} from "../structures/mount.js";
import { ignoredPointer } from "../structures/variants.js";
import { quotaRows } from "./quota.js";

const MOUNT_FLAGS = "MS_* -MS_ASYNC -MS_INVALIDATE -MS_SYNC -MS_MGC_* -MS_RMT_MASK -MS_VERBOSE";
const MS_MGC_VAL = 0xc0ed0000;

const plainFlags = flags(MOUNT_FLAGS, "MS_???", { base: ulong });
/** Before Linux 2.4 the upper half had to be a magic number, which the kernel still discards. */
const magicFlags = flags(MOUNT_FLAGS, "MS_???", { base: ulong, fields: [{ mask: 0xffff0000, names: "MS_MGC_VAL" }] });
const magic = { of: "flags", mask: 0xffff0000 };
const mountFlags: Kind<FlagSet> = {
  ...plainFlags,
  read: (scope, offset) => (scope.quantity(magic) === MS_MGC_VAL ? magicFlags : plainFlags).read(scope, offset),
};

/** A string that the kernel does not look at if one of the flags in `operations` is set. */
function ignoredBy(operations: string): Kind<Chosen<Text | Unread>> {
  const unless = (mask: number): Kind<Chosen<Text | Unread>> =>
    choice({ of: "flags", mask }, { 0: string }, ignoredPointer);
  const mask = maskOf(operations);
  return choice(magic, { [MS_MGC_VAL]: unless(mask & 0xffff) }, unless(mask)) as Kind as Kind<Chosen<Text | Unread>>;
}

const WITHOUT_FILESYSTEM = "MS_BIND MS_MOVE MS_SHARED MS_PRIVATE MS_SLAVE MS_UNBINDABLE";

const treeFlags = flags(
  "OPEN_TREE_* AT_SYMLINK_NOFOLLOW AT_REMOVEDIR AT_SYMLINK_FOLLOW AT_NO_AUTOMOUNT AT_EMPTY_PATH AT_RECURSIVE",
  "OPEN_TREE_???",
);
const tree = { dirfd, path, flags: treeFlags };
const MOUNT_ATTR_SIZE_VER0 = 32;
const change = { attr: input(sized(mountChange, "size", MOUNT_ATTR_SIZE_VER0)), size };

const MOST_NAME_BYTES = 256;
const key = input(cName(MOST_NAME_BYTES));

const byCommand = commands(
  "cmd",
  {
    FSCONFIG_SET_FLAG: form({ key, value: ignoredPointer, aux: int }),
    FSCONFIG_SET_STRING: form({ key, value: key, aux: int }),
    FSCONFIG_SET_BINARY: form({ key, buf: input(buffer("aux", { hex: true })), aux: int }),
    "FSCONFIG_SET_PATH FSCONFIG_SET_PATH_EMPTY": form({ key: string, path, dirfd }),
    FSCONFIG_SET_FD: form({ key, value: ignoredPointer, aux: fd }),
  },
  form({ key: ignoredPointer, value: ignoredPointer, aux: int }),
);

const swapFlags = flags(
  "SWAP_FLAG_PREFER=0x8000 SWAP_FLAG_DISCARD=0x10000 SWAP_FLAG_DISCARD_ONCE=0x20000 SWAP_FLAG_DISCARD_PAGES=0x40000",
  "SWAP_FLAG_???",
  { fields: [{ mask: 0x7fff, last: true, otherwise: String }] },
);

export const rows = {
  mount: syscall("file", {
    source: path,
    target: path,
    filesystemtype: ignoredBy(`MS_REMOUNT ${WITHOUT_FILESYSTEM}`),
    flags: mountFlags,
    data: ignoredBy(WITHOUT_FILESYSTEM),
  }),
  umount: syscall("file", { target: path }),
  umount2: syscall("file", {
    target: path,
    flags: flags("MNT_FORCE MNT_DETACH MNT_EXPIRE UMOUNT_NOFOLLOW", "MNT_???"),
  }),
  pivot_root: syscall("file", { new_root: path, put_old: path }),
  open_tree: syscall("desc file", tree, { returns: "fd" }),
  open_tree_attr: syscall("desc file", { ...tree, ...change }, { returns: "fd" }),
  move_mount: syscall("desc file", {
    from_dirfd: dirfd,
    from_path: path,
    to_dirfd: dirfd,
    to_path: path,
    flags: flags("MOVE_MOUNT_* -MOVE_MOUNT__MASK", "MOVE_MOUNT_???"),
  }),
  fsopen: syscall("desc", { fsname: string, flags: flags("FSOPEN_*", "FSOPEN_???") }, { returns: "fd" }),
  fsconfig: syscall("desc file", { fd, cmd: enumeration("FSCONFIG_*", "FSCONFIG_???") }, { commands: byCommand }),
  fsmount: syscall(
    "desc",
    { fd, flags: flags("FSMOUNT_*", "FSMOUNT_???"), attr_flags: mountAttributeFlags },
    { returns: "fd" },
  ),
  fspick: syscall("desc file", { dirfd, path, flags: flags("FSPICK_*", "FSPICK_???") }, { returns: "fd" }),
  mount_setattr: syscall("desc file", {
    dirfd,
    path,
    flags: flags("AT_SYMLINK_NOFOLLOW AT_NO_AUTOMOUNT AT_EMPTY_PATH AT_RECURSIVE", "AT_???"),
    ...change,
  }),
  statmount: syscall("", { req: input(statusRequest), buf: output(mountStatus), bufsize: size, flags: flags("") }),
  listmount: syscall("", {
    req: input(listRequest),
    mnt_ids: output(array(mountId, "result")),
    nr_mnt_ids: size,
    flags: flags("LISTMOUNT_*", "LISTMOUNT_???"),
  }),
  swapon: syscall("file", { path, flags: swapFlags }),
  swapoff: syscall("file", { path }),
  ...quotaRows,
};
