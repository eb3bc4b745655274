// Descriptors that report events.
import { dirfd, fd, flags, int, path, showConstant, shownAs, syscall, u64, uint } from "../dsl.js";
import { openFlags } from "../structures/open.js";

const eventfdFlags = flags("EFD_SEMAPHORE EFD_CLOEXEC EFD_NONBLOCK", "EFD_???");
const watchMask = flags(
  `IN_ACCESS IN_MODIFY IN_ATTRIB IN_CLOSE_WRITE IN_CLOSE_NOWRITE IN_OPEN IN_MOVED_FROM IN_MOVED_TO IN_CREATE IN_DELETE
   IN_DELETE_SELF IN_MOVE_SELF IN_UNMOUNT IN_Q_OVERFLOW IN_IGNORED IN_ONLYDIR IN_DONT_FOLLOW IN_EXCL_UNLINK
   IN_MASK_CREATE IN_MASK_ADD IN_ISDIR IN_ONESHOT`,
  "IN_???",
);

const groupFlags = flags(
  `FAN_CLOEXEC=1 FAN_NONBLOCK=2 FAN_UNLIMITED_QUEUE=0x10 FAN_UNLIMITED_MARKS=0x20 FAN_ENABLE_AUDIT=0x40
   FAN_REPORT_PIDFD=0x80 FAN_REPORT_TID=0x100 FAN_REPORT_FID=0x200 FAN_REPORT_DIR_FID=0x400 FAN_REPORT_NAME=0x800
   FAN_REPORT_TARGET_FID=0x1000 FAN_REPORT_FD_ERROR=0x2000 FAN_REPORT_MNT=0x4000`,
  "FAN_???",
  {
    remarksAfterFields: true,
    fields: [
      { mask: 0xc, unknown: "FAN_CLASS_???", names: "FAN_CLASS_NOTIF=0 FAN_CLASS_CONTENT=4 FAN_CLASS_PRE_CONTENT=8" },
    ],
  },
);
const markFlags = flags(
  `FAN_MARK_ADD=1 FAN_MARK_REMOVE=2 FAN_MARK_DONT_FOLLOW=4 FAN_MARK_ONLYDIR=8 FAN_MARK_MNTNS=0x110 FAN_MARK_MOUNT=0x10
   FAN_MARK_IGNORED_MASK=0x20 FAN_MARK_IGNORED_SURV_MODIFY=0x40 FAN_MARK_FLUSH=0x80 FAN_MARK_FILESYSTEM=0x100
   FAN_MARK_EVICTABLE=0x200 FAN_MARK_IGNORE=0x400`,
  "FAN_MARK_???",
);
const markMask = flags(
  `FAN_ACCESS=1 FAN_MODIFY=2 FAN_ATTRIB=4 FAN_CLOSE_WRITE=8 FAN_CLOSE_NOWRITE=0x10 FAN_OPEN=0x20 FAN_MOVED_FROM=0x40
   FAN_MOVED_TO=0x80 FAN_CREATE=0x100 FAN_DELETE=0x200 FAN_DELETE_SELF=0x400 FAN_MOVE_SELF=0x800 FAN_OPEN_EXEC=0x1000
   FAN_Q_OVERFLOW=0x4000 FAN_FS_ERROR=0x8000 FAN_OPEN_PERM=0x10000 FAN_ACCESS_PERM=0x20000 FAN_OPEN_EXEC_PERM=0x40000
   FAN_PRE_ACCESS=0x100000 FAN_MNT_ATTACH=0x1000000 FAN_MNT_DETACH=0x2000000 FAN_RENAME=0x10000000
   FAN_ONDIR=0x40000000 FAN_EVENT_ON_CHILD=0x8000000`,
  "FAN_???",
  { base: u64 },
);

const markedFolder = shownAs(dirfd, (bits, style) =>
  bits === -1 ? showConstant({ bits, text: "FAN_NOFD" }, style, String) : dirfd.show(bits, style),
);

export const rows = {
  eventfd: syscall("desc", { initval: uint }, { returns: "fd" }),
  eventfd2: syscall("desc", { initval: uint, flags: eventfdFlags }, { returns: "fd" }),
  inotify_init: syscall("desc", {}, { returns: "fd" }),
  inotify_init1: syscall("desc", { flags: flags("IN_NONBLOCK IN_CLOEXEC", "IN_???") }, { returns: "fd" }),
  inotify_add_watch: syscall("file desc", { fd, path, mask: watchMask }),
  inotify_rm_watch: syscall("desc", { fd, wd: int }),
  fanotify_init: syscall("desc", { flags: groupFlags, event_f_flags: openFlags }, { returns: "fd" }),
  fanotify_mark: syscall("file desc", { fd, flags: markFlags, mask: markMask, dirfd: markedFolder, path }),
};
