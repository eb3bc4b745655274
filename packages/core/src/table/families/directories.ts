// Making, entering and listing directories.
import {
  Counted,
  chars,
  dirfd,
  enumeration,
  fd,
  type Kind,
  List,
  type Model,
  mode,
  output,
  path,
  pathText,
  type Scope,
  showCounted,
  size,
  struct,
  syscall,
  type Text,
  textUpToNul,
  u8,
  u16,
  u64,
  uint,
  ulong,
  type Writer,
} from "../dsl.js";

const entryType = enumeration("DT_* DT_WHT=14", "DT_???", { base: u8 });

/** The name runs to a NUL within the record. */
const entryName: Kind<Text> = { ...chars(0), read: (scope, offset) => textUpToNul(scope, offset, scope.end) };

const dirent64 = struct({ d_ino: u64, d_off: u64, d_reclen: u16, d_type: entryType, d_name: entryName });
const dirent = struct({
  d_ino: ulong,
  d_off: ulong,
  d_reclen: u16,
  d_name: entryName,
  // It is the last byte of the record.
  d_type: {
    ...entryType,
    size: () => 0,
    read: (scope: Scope) => entryType.read(scope, scope.end - 1),
    parse: (term, parser) => parser.value(entryType, term),
    write(value: unknown, writer: Writer) {
      const { model, scope } = writer;
      const length = Math.ceil((scope.end + 1 - scope.start) / model.word) * model.word;
      writer.at(scope.start + length - 1 - writer.offset).value(entryType, value);
    },
  } as typeof entryType,
});

/** A target of records, which are only counted unless the trace is verbose. */
function entries<Entry>(entry: Kind<Entry>, lengthOffset: (model: Model) => number): Kind<Counted<Entry>> {
  return {
    size: () => 0,
    extent: (model) => ({ shape: "dirents", count: "result", lengthOffset: lengthOffset(model), limit: "verbose" }),
    read(scope, start) {
      const items: Entry[] = [];
      const at = lengthOffset(scope.model);
      for (let offset = start, length = 0; offset < scope.end; offset += length) {
        length = scope.u16(offset + at);
        if (length < at + 4 || offset + length > scope.end) break;
        items.push(entry.read(scope.within([], offset, offset + length), offset));
      }
      const kept = items.length > 0 || scope.count === 0;
      return new Counted(scope.origin, scope.count, kept ? new List(items, items.length < scope.count) : undefined);
    },
    parse: (term, parser) => parser.counted(entry, term),
    write(value, writer) {
      const items = writer.itemsOf(value);
      const align = (entry as Kind) === dirent64 ? 8 : writer.model.word;
      if (items !== undefined) writer.records(entry, items, { length: "d_reclen", align, padded: true });
    },
    show: (value, style) => showCounted(entry, value, style, "entries"),
  };
}

const oldDirent = struct({ d_ino: ulong, d_off: ulong, d_reclen: u16, d_name: chars(256) });

export const rows = {
  mkdir: syscall("file", { path, mode }),
  mkdirat: syscall("file desc", { dirfd, path, mode }),
  rmdir: syscall("file", { path }),
  chdir: syscall("file", { path }),
  fchdir: syscall("desc", { fd }),
  chroot: syscall("file", { path }),
  getcwd: syscall("file", { buf: output(pathText("result")), size }),
  getdents: syscall("desc", { fd, dirp: output(entries(dirent, (model) => 2 * model.word)), count: uint }),
  getdents64: syscall("desc", { fd, dirp: output(entries(dirent64, () => 16)), count: uint }),
  readdir: syscall("desc", { fd, dirp: output(oldDirent), count: uint }),
};
