import { byModel, type Kind, type Style, showFields, size, size64, ssize, u64, uid, type ValuesOf } from "../dsl.js";
import { deviceIn, fileMode, isDevice } from "./open.js";
import { dateComment } from "./time.js";

export const times = {
  st_atime: ssize,
  st_atime_nsec: size,
  st_mtime: ssize,
  st_mtime_nsec: size,
  st_ctime: ssize,
  st_ctime_nsec: size,
};

export const fields = {
  st_dev: deviceIn(u64),
  st_ino: u64,
  st_nlink: size,
  st_mode: { ...fileMode, size: () => 4 },
  st_uid: uid,
  st_gid: uid,
  st_rdev: deviceIn(u64),
  st_size: size64,
  st_blksize: size,
  st_blocks: size64,
  ...times,
};

export type Stat = ValuesOf<typeof fields>;

export function showStat(value: Stat, style: Style): string {
  const extent = isDevice(value.st_mode)
    ? `st_rdev=${fields.st_rdev.show(value.st_rdev, style)}`
    : `st_size=${value.st_size}`;
  if (!style.verbose) return `{st_mode=${fileMode.show(value.st_mode, style)}, ${extent}, ...}`;
  const shown = ["st_dev", "st_ino", "st_mode", "st_nlink", "st_uid", "st_gid", "st_blksize", "st_blocks"];
  const dates = (["st_atime", "st_mtime", "st_ctime"] as const).map((field) => {
    const nanoseconds = value[`${field}_nsec`];
    return `${field}=${value[field]}${dateComment(value[field], nanoseconds)}, ${field}_nsec=${nanoseconds}`;
  });
  return `{${showFields(fields, value, shown, style)}, ${extent}, ${dates.join(", ")}}`;
}

export const stat = byModel({ show: showStat }, (model) => model.layouts.stat() as Kind<Stat>);
