// Controlling descriptors, and locking their files.

import { signalName } from "../../uapi/signals.js";
import {
  commands,
  enumeration,
  fd,
  flags,
  form,
  hex,
  i64,
  input,
  type Kind,
  long,
  output,
  pid,
  showFields,
  shownAs,
  signal,
  ssize,
  struct,
  syscall,
  textOf,
  tuple,
  type Unread,
  u16,
  u64,
  uid,
  ulong,
  type ValueOf,
} from "../dsl.js";
import { openFlags } from "../structures/open.js";

const LOCK_TYPES = "F_RDLCK F_WRLCK F_UNLCK F_EXLCK F_SHLCK";

const lockType = enumeration(LOCK_TYPES, "F_???", { base: u16 });
const lockWhence = enumeration("SEEK_SET SEEK_CUR SEEK_END SEEK_DATA SEEK_HOLE", "SEEK_???", { base: u16 });
const lockFields = { l_type: lockType, l_whence: lockWhence, l_start: long, l_len: long, l_pid: pid };
const flock = struct(lockFields, { c: "linux/fcntl.h struct flock" });
const flock64 = struct({ ...lockFields, l_start: i64, l_len: i64 }, { c: "linux/fcntl.h struct flock64" });

/** `l_pid` means nothing in a request. */
function request(lock: typeof flock): Kind<ValueOf<typeof flock> | Unread> {
  const shown = ["l_type", "l_whence", "l_start", "l_len"];
  return input(shownAs(lock, (value, style) => `{${showFields(lockFields, value, shown, style)}}`));
}

const owner = struct({ type: enumeration("F_OWNER_*", "F_OWNER_???"), pid }, { c: "linux/fcntl.h struct f_owner_ex" });
const fdFlags = flags("FD_CLOEXEC", "FD_???");
const seals = flags("F_SEAL_*", "F_SEAL_???");
const lease = enumeration(LOCK_TYPES, "F_???");
const writeHint = enumeration("RWH_WRITE_LIFE_*", "RWH_WRITE_LIFE_???", { base: u64 });

const command = enumeration(
  `F_DUPFD F_GETFD F_SETFD F_GETFL F_SETFL F_GETLK F_SETLK F_SETLKW F_SETOWN F_GETOWN F_SETSIG F_GETSIG F_GETLK64=12
   F_SETLK64=13 F_SETLKW64=14 F_SETOWN_EX F_GETOWN_EX F_GETOWNER_UIDS F_OFD_* F_SETLEASE F_GETLEASE F_NOTIFY
   F_DUPFD_QUERY F_CREATED_QUERY F_CANCELLK F_DUPFD_CLOEXEC F_SETPIPE_SZ F_GETPIPE_SZ F_ADD_SEALS F_GET_SEALS
   F_GET_RW_HINT F_SET_RW_HINT F_GET_FILE_RW_HINT F_SET_FILE_RW_HINT`,
  "F_???",
);

const byCommand = commands(
  "cmd",
  {
    "F_DUPFD F_DUPFD_CLOEXEC": form({ minfd: ssize }, { returns: "fd" }),
    F_DUPFD_QUERY: form({ otherfd: fd }),
    F_GETFD: form({}, { returns: "hex", note: (bits) => (bits ? `flags ${textOf(fdFlags, bits)}` : undefined) }),
    F_SETFD: form({ flags: fdFlags }),
    F_GETFL: form(
      {},
      { returns: "hex", note: (bits, _args, _style, model) => `flags ${textOf(openFlags, bits, model)}` },
    ),
    F_SETFL: form({ flags: openFlags }),
    F_GETLK: form({ lock: output(flock) }),
    "F_SETLK F_SETLKW": form({ lock: request(flock) }),
    "F_GETLK64 F_OFD_GETLK": form({ lock: output(flock64) }),
    "F_SETLK64 F_SETLKW64 F_OFD_SETLK F_OFD_SETLKW": form({ lock: request(flock64) }),
    "F_GETOWN F_GETPIPE_SZ F_CREATED_QUERY": form({}),
    F_SETOWN: form({ pid }),
    F_GETOWN_EX: form({ owner: output(owner) }),
    F_SETOWN_EX: form({ owner: input(owner) }),
    F_GETOWNER_UIDS: form({ uids: output(tuple(uid, 2)) }),
    F_GETSIG: form({}, { note: (number) => (number ? signalName(number) : undefined) }),
    F_SETSIG: form({ sig: signal }),
    F_GETLEASE: form({}, { returns: "hex", note: (type) => textOf(lease, type) }),
    F_SETLEASE: form({ lease }),
    F_NOTIFY: form({ events: flags("DN_*", "DN_???") }),
    F_SETPIPE_SZ: form({ size: ssize }),
    F_GET_SEALS: form({}, { returns: "hex", note: (bits) => (bits ? `seals ${textOf(seals, bits)}` : undefined) }),
    F_ADD_SEALS: form({ seals }),
    "F_GET_RW_HINT F_GET_FILE_RW_HINT": form({ hint: output(writeHint) }),
    "F_SET_RW_HINT F_SET_FILE_RW_HINT": form({ hint: input(writeHint) }),
  },
  form({ arg: hex(ulong) }),
);

const fcntl = syscall("desc", { fd, cmd: command }, { commands: byCommand });
const lockOperation = flags("LOCK_SH LOCK_EX LOCK_NB LOCK_UN LOCK_MAND LOCK_RW LOCK_READ LOCK_WRITE", "LOCK_???");

export const rows = {
  flock: syscall("desc", { fd, operation: lockOperation }),
  fcntl,
  fcntl64: fcntl,
};
