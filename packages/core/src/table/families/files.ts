// Opening, making, naming and removing files.
import {
  blob,
  choice,
  type Data,
  dirfd,
  fd,
  flags,
  ifFlag,
  inout,
  input,
  int,
  type Kind,
  mode,
  name,
  octets,
  output,
  path,
  size,
  skipped,
  struct,
  syscall,
  text,
  u64,
  uint,
  ulong,
} from "../dsl.js";
import { atFlags, device, fileMode, openFlags, openFlags64 } from "../structures/open.js";

const createMode = ifFlag("flags", "O_CREAT __O_TMPFILE", mode);
const nodeDevice = choice({ of: "mode", mask: "S_IFMT" }, { "S_IFCHR S_IFBLK": device }, skipped(uint));
const accessMode = flags("F_OK R_OK W_OK X_OK", "?_OK");
const accessFlags = flags("AT_SYMLINK_NOFOLLOW AT_EACCESS AT_EMPTY_PATH", "AT_???");
const renameFlags = flags("RENAME_*", "RENAME_??");
const handleFlags = flags(
  "AT_HANDLE_MNT_ID_UNIQUE AT_HANDLE_CONNECTABLE AT_HANDLE_FID AT_SYMLINK_FOLLOW AT_EMPTY_PATH",
  "AT_???",
);

const openHow = struct(
  { flags: openFlags64, mode: u64, resolve: flags("RESOLVE_*", "RESOLVE_???", { base: u64 }) },
  {
    c: "linux/openat2.h struct open_how",
    show(how) {
      const hasMode = how.mode || how.flags?.has("O_CREAT") || how.flags?.has("O_TMPFILE");
      const permissions = hasMode ? `, mode=0${how.mode?.toString(8).padStart(2, "0")}` : "";
      return `{flags=${how.flags.text}${permissions}, resolve=${how.resolve.text}}`;
    },
  },
);

const MAX_HANDLE_SZ = 128;
const HANDLE_HEADER = 8;

function fileHandle(atExit: boolean): Kind<{ handle_bytes: number; handle_type: number; f_handle: Data }> {
  return blob(
    { count: HANDLE_HEADER + MAX_HANDLE_SZ },
    (scope, offset) => {
      const length = scope.u32(offset);
      const isFilled = !atExit || (scope.call.result ?? -1) >= 0;
      const f_handle = octets(isFilled ? Math.min(length, MAX_HANDLE_SZ) : 0).read(scope, offset + HANDLE_HEADER);
      return { handle_bytes: length, handle_type: scope.i32(offset + 4), f_handle };
    },
    ({ handle_bytes, handle_type, f_handle }, style) =>
      `{handle_bytes=${handle_bytes}, handle_type=${handle_type}, f_handle=${style.quote(f_handle, MAX_HANDLE_SZ, true)}}`,
  );
}

const handleResult = inout(fileHandle(true), {
  always: true,
  show({ before, after }, style) {
    const room = `{handle_bytes=${before.handle_bytes}`;
    if (!after) return `${room}}`;
    const changed = after.handle_bytes === before.handle_bytes ? "" : ` => ${after.handle_bytes}`;
    if (after.f_handle.end === after.f_handle.start) return `${room}${changed}}`;
    return `${room}${changed}, handle_type=${after.handle_type}, f_handle=${style.quote(after.f_handle, MAX_HANDLE_SZ, true)}}`;
  },
});

const linkTarget = output(text("result"));
const twoPaths = { oldpath: path, newpath: path };
const twoPathsAt = { olddirfd: dirfd, oldpath: path, newdirfd: dirfd, newpath: path };

export const rows = {
  open: syscall("file desc", { path, flags: openFlags, mode: createMode }, { returns: "fd" }),
  openat: syscall("file desc", { dirfd, path, flags: openFlags, mode: createMode }, { returns: "fd" }),
  openat2: syscall("file desc", { dirfd, path, how: input(openHow), size }, { returns: "fd" }),
  creat: syscall("file desc", { path, mode }, { returns: "fd" }),
  access: syscall("file", { path, mode: accessMode }),
  faccessat: syscall("file desc", { dirfd, path, mode: accessMode }),
  faccessat2: syscall("file desc", { dirfd, path, mode: accessMode, flags: accessFlags }),
  mknod: syscall("file", { path, mode: fileMode, dev: nodeDevice }),
  mknodat: syscall("file desc", { dirfd, path, mode: fileMode, dev: nodeDevice }),
  link: syscall("file", twoPaths),
  linkat: syscall("file desc", { ...twoPathsAt, flags: atFlags }),
  symlink: syscall("file", { target: name, linkpath: path }),
  symlinkat: syscall("file desc", { target: name, newdirfd: dirfd, linkpath: path }),
  readlink: syscall("file", { path, buf: linkTarget, bufsiz: size }),
  readlinkat: syscall("file desc", { dirfd, path, buf: linkTarget, bufsiz: size }),
  unlink: syscall("file", { path }),
  unlinkat: syscall("file desc", { dirfd, path, flags: atFlags }),
  rename: syscall("file", twoPaths),
  renameat: syscall("file desc", twoPathsAt),
  renameat2: syscall("file desc", { ...twoPathsAt, flags: renameFlags }),
  truncate: syscall("file", { path, length: ulong }),
  truncate64: syscall("file", { path, length: u64 }),
  ftruncate: syscall("desc", { fd, length: ulong }),
  ftruncate64: syscall("desc", { fd, length: u64 }),
  name_to_handle_at: syscall("file desc", {
    dirfd,
    path,
    handle: handleResult,
    mount_id: output(int),
    flags: handleFlags,
  }),
  open_by_handle_at: syscall(
    "desc",
    { mount_fd: dirfd, handle: input(fileHandle(false)), flags: openFlags },
    { returns: "fd" },
  ),
};
