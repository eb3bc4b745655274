#include "calls.h"
#include <linux/mount.h>
#include <linux/quota.h>

int main(void) {
  begin();
  refuse_calls();
  CALL(mount, "none", "target", "tmpfs", MS_NOSUID | MS_NODEV | MS_RDONLY, "size=1m");
  CALL(mount, "source", "target", "ignored", MS_BIND | MS_REC, "ignored");
  CALL(mount, NULL, "target", "ignored", MS_REMOUNT, "ro");
  CALL(mount, "", "target", NULL, MS_PRIVATE, NULL);
  CALL(mount, "source", "target", "ext4", MS_MGC_VAL | MS_NOATIME, NULL);
  CALL(mount, "source", "target", "ext4", MS_MGC_VAL, NULL);
  CALL(mount, BAD, BAD, BAD, 0, BAD);
  CALL(mount, NULL, NULL, NULL, -1, NULL);
  CALL(umount2, "target", 0);
  CALL(umount2, "target", JUNK | 0x1f);
  CALL(pivot_root, "new", "old");
  CALL(open_tree, AT_FDCWD, "tree", OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC | AT_RECURSIVE);
  CALL(open_tree, -1, NULL, -1);
  CALL(move_mount, 0, "", AT_FDCWD, "target", MOVE_MOUNT_F_EMPTY_PATH | MOVE_MOUNT_T_SYMLINKS);
  CALL(fsopen, "tmpfs", FSOPEN_CLOEXEC);
  CALL(fspick, AT_FDCWD, "target", 0x1f);
  CALL(fsconfig, 0, FSCONFIG_SET_FLAG, "ro", NULL, 0);
  CALL(fsconfig, 0, FSCONFIG_SET_STRING, "size", "1m", 0);
  CALL(fsconfig, 0, FSCONFIG_SET_BINARY, "blob", "a\0b", 3);
  CALL(fsconfig, 0, FSCONFIG_SET_PATH, "source", "device", AT_FDCWD);
  CALL(fsconfig, 0, FSCONFIG_SET_PATH_EMPTY, "source", "", 1);
  CALL(fsconfig, 0, FSCONFIG_SET_FD, "fd", NULL, 1);
  CALL(fsconfig, 0, FSCONFIG_CMD_CREATE, NULL, NULL, 0);
  CALL(fsconfig, 0, 99, BAD, BAD, -1);
  CALL(fsmount, 0, FSMOUNT_CLOEXEC, MOUNT_ATTR_RDONLY | MOUNT_ATTR_NOATIME);
  CALL(fsmount, 0, 2, 0);
  struct mount_attr change = {MOUNT_ATTR_NOSUID | MOUNT_ATTR_IDMAP, MOUNT_ATTR__ATIME, MS_SLAVE, 1};
  CALL(mount_setattr, AT_FDCWD, "target", AT_RECURSIVE, &change, sizeof change);
  CALL(mount_setattr, AT_FDCWD, "target", 0, &(struct mount_attr){0}, sizeof change);
  CALL(mount_setattr, -1, NULL, -1, BAD, sizeof change);
  CALL(swapon, "swap", 0);
  CALL(swapon, "swap", 0x18005);
  CALL(swapoff, "swap");
  for (unsigned command = Q_SYNC; command <= Q_GETNEXTQUOTA; command++) {
    CALL(quotactl, QCMD(command, GRPQUOTA), "device", 2, BAD);
  }
  CALL(quotactl, QCMD(Q_QUOTAON, USRQUOTA), "device", 2, "quota.user");
  CALL(quotactl, QCMD(Q_SETQUOTA, PRJQUOTA), "device", 7, (&(struct if_dqblk){1, 2, 3, 4, 5, 6, 7, 8, 3}));
  CALL(quotactl, QCMD(Q_SETINFO, USRQUOTA), "device", 7, (&(struct if_dqinfo){1, 2, 1, 3}));
  CALL(quotactl, 0x123409, NULL, -1, NULL);
  CALL(quotactl_fd, 0, QCMD(Q_GETQUOTA, USRQUOTA), 7, BAD);
}
