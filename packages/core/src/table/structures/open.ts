import {
  encodeInteger,
  type FlagSet,
  flags,
  hexText,
  type Kind,
  Names,
  octalText,
  type Style,
  showConstant,
  shownAs,
  u16,
  u64,
  uint,
} from "../dsl.js";

const STATUS_FLAGS = `O_CREAT O_EXCL O_NOCTTY O_TRUNC O_APPEND O_NONBLOCK O_SYNC O_DSYNC __O_SYNC O_DIRECT O_LARGEFILE
  O_NOFOLLOW O_NOATIME O_CLOEXEC O_PATH O_TMPFILE O_DIRECTORY __O_TMPFILE FASYNC`;
const ACCESS_MODE = { mask: 3, names: "O_RDONLY O_WRONLY O_RDWR O_ACCMODE" };

export const openFlags: Kind<FlagSet> = flags(STATUS_FLAGS, "O_???", { fields: [ACCESS_MODE] });
export const openFlags64: Kind<FlagSet> = flags(STATUS_FLAGS, "O_???", { base: u64, fields: [ACCESS_MODE] });
/** Without an access mode, as `pipe2` and `dup3` take them. */
export const descriptorFlags: Kind<FlagSet> = flags(STATUS_FLAGS, "O_???");

export const atFlags: Kind<FlagSet> = flags(
  "AT_SYMLINK_NOFOLLOW AT_REMOVEDIR AT_SYMLINK_FOLLOW AT_NO_AUTOMOUNT AT_EMPTY_PATH AT_RECURSIVE",
  "AT_???",
);

const TYPES = new Names("S_IFREG S_IFDIR S_IFLNK S_IFCHR S_IFBLK S_IFIFO S_IFSOCK");
const S_IFMT = 0o170000;
const modeTexts = new Map<number, string>();

function describeMode(bits: number): string {
  const type = TYPES.entries.find(([, value]) => Number(value) === (bits & S_IFMT))?.[0];
  if (!type && bits & S_IFMT) return octalText(bits);
  const parts = [type, bits & 0o4000 && "S_ISUID", bits & 0o2000 && "S_ISGID", bits & 0o1000 && "S_ISVTX"];
  return [...parts.filter(Boolean), octalText(bits & ~(S_IFMT | 0o7000))].join("|");
}

/** A file's type and permissions: `S_IFREG|0644`. */
export function showFileMode(bits: number, style: Style): string {
  let text = modeTexts.get(bits);
  if (text === undefined) {
    text = describeMode(bits);
    if (bits <= 0xffff) modeTexts.set(bits, text);
  }
  return showConstant({ bits, text }, style, octalText);
}

export const fileMode: Kind<number> = shownAs(u16, showFileMode);

export function isDevice(bits: number): boolean {
  return (bits & S_IFMT) === 0o020000 || (bits & S_IFMT) === 0o060000;
}

export interface Device {
  major: number;
  minor: number;
}

const deviceBits = (major: number, minor: number): number =>
  ((minor & 0xff) | (major << 8) | ((minor >> 8) << 20)) >>> 0;

/** A `dev_t` that takes the room of `base`. The kernel's have 32 bits. */
export function deviceIn(base: Kind): Kind<Device> {
  return {
    size: base.size,
    read(scope, offset) {
      const bits = base.size(scope.model) === 2 ? scope.u16(offset) : scope.i32(offset);
      return { major: (bits >> 8) & 0xfff, minor: (bits & 0xff) | ((bits >> 12) & 0xfff00) };
    },
    encode(value) {
      const { major, minor } = (value ?? {}) as Device;
      return major === (major & 0xfff) && minor === (minor & 0xfffff)
        ? BigInt(deviceBits(major, minor))
        : encodeInteger(value);
    },
    show({ major, minor }, style) {
      const bits = deviceBits(major, minor);
      return showConstant({ bits, text: `makedev(${hexText(major)}, ${hexText(minor)})` }, style);
    },
  };
}

export const device: Kind<Device> = deviceIn(uint);
