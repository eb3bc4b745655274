// File handles, and opening with a structure of options.
import {
  blob,
  type Data,
  dirfd,
  flags,
  inout,
  input,
  int,
  type Kind,
  octets,
  output,
  path,
  showConstant,
  size,
  struct,
  syscall,
  u64,
  uint,
} from "../dsl.js";
import { openFlags, openFlags64 } from "../structures/open.js";
import { remainingBytes } from "../structures/variants.js";

const handleFlags = flags(
  "AT_HANDLE_MNT_ID_UNIQUE AT_HANDLE_CONNECTABLE AT_HANDLE_FID AT_SYMLINK_FOLLOW AT_EMPTY_PATH",
  "AT_???",
);

const openHow = struct(
  { flags: openFlags64, mode: u64, resolve: flags("RESOLVE_*", "RESOLVE_???", { base: u64 }) },
  {
    c: "linux/openat2.h struct open_how",
    show(how, style) {
      const hasMode = how.mode || how.flags?.has("O_CREAT") || how.flags?.has("O_TMPFILE");
      const permissions = hasMode ? `, mode=0${how.mode?.toString(8).padStart(2, "0")}` : "";
      return `{flags=${showConstant(how.flags, style)}${permissions}, resolve=${showConstant(how.resolve, style)}}`;
    },
  },
);

const MAX_HANDLE_SZ = 128;
const HANDLE_HEADER = 8;

function fileHandle(atExit: boolean): Kind<{ handle_bytes: number; handle_type: number; f_handle: Data }> {
  const handle = blob(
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
  const written = struct({ handle_bytes: uint, handle_type: int, f_handle: remainingBytes });
  return {
    ...handle,
    parse: struct({ handle_bytes: uint, handle_type: int, f_handle: octets(MAX_HANDLE_SZ) }).parse,
    write: (value, writer) => writer.value(written, value),
  };
}

const handleResult = inout(fileHandle(true), {
  always: true,
  parse: (term, parser) => parser.change(struct({ handle_bytes: uint }), fileHandle(true), term, true),
  show({ before, after }, style) {
    const room = `{handle_bytes=${before.handle_bytes}`;
    if (!after) return `${room}}`;
    const changed = after.handle_bytes === before.handle_bytes ? "" : ` => ${after.handle_bytes}`;
    if (after.f_handle.end === after.f_handle.start) return `${room}${changed}}`;
    return `${room}${changed}, handle_type=${after.handle_type}, f_handle=${style.quote(after.f_handle, MAX_HANDLE_SZ, true)}}`;
  },
});

export const rows = {
  openat2: syscall("file desc", { dirfd, path, how: input(openHow), size }, { returns: "fd" }),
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
