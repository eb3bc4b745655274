// Extended attributes.
import {
  buffer,
  cName,
  dirfd,
  fd,
  flags,
  input,
  output,
  path,
  pointer,
  shownAs,
  size,
  struct,
  syscall,
  uint,
  wide,
} from "../dsl.js";
import { filledBuffer, withoutFinalNul } from "../structures/buffers.js";

const XATTR_NAME_MAX = 255;

/** It names what the call is about, so the value is whole even where the text is cut. */
const name = input(shownAs(cName(XATTR_NAME_MAX + 1), (value, style) => style.quote(value, style.stringLimit)));
const setFlags = flags("XATTR_CREATE XATTR_REPLACE", "XATTR_???");

const givenValue = withoutFinalNul(buffer("size"));
const foundValue = output(withoutFinalNul(filledBuffer("size")));

const setting = { name, value: input(givenValue), size, flags: setFlags };
const getting = { name, value: foundValue, size };
const listing = { list: output(filledBuffer("size")), size };

const at = { dirfd, path, at_flags: flags("AT_SYMLINK_NOFOLLOW AT_EMPTY_PATH", "AT_???") };
const valueToSet = struct({ value: wide(pointer(givenValue)), size: uint, flags: setFlags });
const valueToGet = struct({ value: wide(foundValue), size: uint, flags: setFlags });

export const rows = {
  setxattr: syscall("file", { path, ...setting }),
  lsetxattr: syscall("file", { path, ...setting }),
  fsetxattr: syscall("desc", { fd, ...setting }),
  setxattrat: syscall("desc file", { ...at, name, args: input(valueToSet), usize: size }),
  getxattr: syscall("file", { path, ...getting }),
  lgetxattr: syscall("file", { path, ...getting }),
  fgetxattr: syscall("desc", { fd, ...getting }),
  getxattrat: syscall("desc file", { ...at, name, args: input(valueToGet), usize: size }),
  listxattr: syscall("file", { path, ...listing }),
  llistxattr: syscall("file", { path, ...listing }),
  flistxattr: syscall("desc", { fd, ...listing }),
  listxattrat: syscall("desc file", { ...at, ...listing }),
  removexattr: syscall("file", { path, name }),
  lremovexattr: syscall("file", { path, name }),
  fremovexattr: syscall("desc", { fd, name }),
  removexattrat: syscall("desc file", { ...at, name }),
};
