// The structures of the mount API that came with Linux 5.2.
import {
  blob,
  enumeration,
  type FlagSet,
  fd,
  flags,
  hex,
  hexText,
  ifFlag,
  type Kind,
  shownAs,
  sized,
  struct,
  type Text,
  textUpToNul,
  type Unread,
  u64,
  uint,
  type ValueOf,
  wide,
} from "../dsl.js";
import { provided } from "./variants.js";

const ATTRIBUTES = "MOUNT_ATTR_* -MOUNT_ATTR_RELATIME -MOUNT_ATTR_SIZE_VER0 -MOUNT_ATTR__ATIME";
const PROPAGATION = "MS_UNBINDABLE MS_PRIVATE MS_SLAVE MS_SHARED";

export const mountAttributeFlags: Kind<FlagSet> = flags(ATTRIBUTES, "MOUNT_ATTR_???");
const wideAttributes = flags(ATTRIBUTES, "MOUNT_ATTR_???", { base: u64 });

export const mountChange = struct(
  {
    attr_set: wideAttributes,
    attr_clr: wideAttributes,
    propagation: enumeration(PROPAGATION, "MS_???", { base: u64 }),
    userns_fd: wide(fd),
  },
  { c: "linux/mount.h struct mount_attr" },
);

export const mountId: Kind<bigint> = shownAs(u64, (id) => (id === 2n ** 64n - 1n ? "LSMT_ROOT" : hexText(id)));
const statusMask = flags("STATMOUNT_*", "STATMOUNT_???", { base: u64 });

type Request<Parameter> = Partial<{ size: number; mnt_id: bigint; param: Parameter; mnt_ns_id: bigint }>;

const MNT_ID_REQ_SIZE_VER0 = 24;
const MNT_ID_REQ_SIZE_VER1 = 32;

function mountRequest<Parameter>(param: Kind<Parameter>): Kind<Request<Parameter> | Unread> {
  const request = struct({ size: uint, _spare: uint, mnt_id: mountId, param, mnt_ns_id: hex(u64) });
  const ownSized: Kind<Request<Parameter>> = {
    ...sized(request, MNT_ID_REQ_SIZE_VER1),
    read: (scope, offset) => request.read(scope.within([], offset, offset + Math.max(4, scope.u32(offset))), offset),
  };
  return provided(ownSized, (copied) => copied >= MNT_ID_REQ_SIZE_VER0);
}

export const statusRequest = mountRequest(statusMask);
export const listRequest = mountRequest(mountId);

const STRINGS_OFFSET = 512;
const MOST_STATUS_BYTES = 16384;

/** A field that the kernel fills only if it reports the bit `STATMOUNT_name`. */
function given<Value>(bit: string, kind: Kind<Value>): Kind<Value | undefined> {
  return ifFlag("mask", `STATMOUNT_${bit}`, kind);
}

/** The field holds where the string is in the area after the structure. */
const stringAtOffset: Kind<Text> = {
  size: () => 4,
  read(scope, offset) {
    const start = Math.min(scope.start + STRINGS_OFFSET + scope.u32(offset), scope.end);
    return textUpToNul(scope, start, scope.end, true);
  },
  write(value, writer) {
    const { start, end } = writer.scope;
    const position = Math.max(0, end - start - STRINGS_OFFSET);
    writer.at(start + STRINGS_OFFSET + position - writer.offset).rest(value, true);
    writer.value(uint, position);
  },
  show: (value, style) => style.quote(value, Number.POSITIVE_INFINITY),
};

const status = struct({
  size: uint,
  mnt_opts: given("MNT_OPTS", stringAtOffset),
  mask: statusMask,
  sb_dev_major: given("SB_BASIC", uint),
  sb_dev_minor: given("SB_BASIC", uint),
  sb_magic: given("SB_BASIC", hex(u64)),
  sb_flags: given("SB_BASIC", flags("MS_RDONLY MS_SYNCHRONOUS MS_DIRSYNC MS_LAZYTIME", "MS_???")),
  fs_type: given("FS_TYPE", stringAtOffset),
  mnt_id: given("MNT_BASIC", mountId),
  mnt_parent_id: given("MNT_BASIC", mountId),
  mnt_id_old: given("MNT_BASIC", uint),
  mnt_parent_id_old: given("MNT_BASIC", uint),
  mnt_attr: given("MNT_BASIC", wideAttributes),
  mnt_propagation: given("MNT_BASIC", flags(PROPAGATION, "MS_???", { base: u64 })),
  mnt_peer_group: given("MNT_BASIC", hex(u64)),
  mnt_master: given("MNT_BASIC", hex(u64)),
  propagate_from: given("PROPAGATE_FROM", hex(u64)),
  mnt_root: given("MNT_ROOT", stringAtOffset),
  mnt_point: given("MNT_POINT", stringAtOffset),
  mnt_ns_id: given("MNT_NS_ID", hex(u64)),
  fs_subtype: given("FS_SUBTYPE", stringAtOffset),
  sb_source: given("SB_SOURCE", stringAtOffset),
  opt_num: given("OPT_ARRAY", uint),
  _options: uint,
  opt_sec_num: given("OPT_SEC_ARRAY", uint),
  _securityOptions: uint,
  supported_mask: given("SUPPORTED_MASK", statusMask),
});

/** A target of as many bytes as the argument `bufsize` says. */
export const mountStatus: Kind<Partial<ValueOf<typeof status>>> = {
  ...blob(
    { count: "bufsize", max: MOST_STATUS_BYTES },
    status.read,
    status.show as Kind<Partial<ValueOf<typeof status>>>["show"],
  ),
  write: (value, writer) => writer.value(status, value),
};
