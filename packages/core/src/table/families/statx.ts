// What files are, with a choice of fields.
import { dirfd, flags, output, path, syscall } from "../dsl.js";
import { statx, statxMask } from "../structures/statx.js";

const statxFlags = flags(
  "AT_STATX_FORCE_SYNC AT_STATX_DONT_SYNC AT_SYMLINK_NOFOLLOW AT_REMOVEDIR AT_SYMLINK_FOLLOW AT_NO_AUTOMOUNT AT_EMPTY_PATH AT_RECURSIVE",
  undefined,
  {
    fields: [{ mask: 0x6000, names: "AT_STATX_SYNC_AS_STAT AT_STATX_FORCE_SYNC AT_STATX_DONT_SYNC" }],
  },
);

export const rows = {
  statx: syscall("file desc fstat %stat", { dirfd, path, flags: statxFlags, mask: statxMask, statxbuf: output(statx) }),
};
