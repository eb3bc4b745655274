// Calls and commands that came after strace 6.1, so each line is spelled out. None depends on the kernel having them.
#include "calls.h"
#include <linux/io_uring.h>
#include <linux/mount.h>

enum {
  SYS_statmount_ = 457, SYS_listmount_, SYS_lsm_get_self_attr_, SYS_lsm_set_self_attr_, SYS_lsm_list_modules_,
  SYS_setxattrat_ = 463, SYS_getxattrat_, SYS_listxattrat_, SYS_removexattrat_, SYS_open_tree_attr_,
};

struct request { uint32_t size, spare; uint64_t id, parameter, namespace; };
struct value { const char *bytes; uint32_t size, flags; };

int main(void) {
  char room[64];
  begin();
  refuse_calls();
  expect("statmount({size=24, mnt_id=0x5, param=STATMOUNT_MNT_POINT|STATMOUNT_FS_TYPE}, ADDRESS, 64, 0)");
  CALL(statmount_, (&(struct request){24, 0, 5, 0x30, 7}), room, 64, 0);
  expect("listmount({size=32, mnt_id=LSMT_ROOT, param=0, mnt_ns_id=0x7}, NULL, 8, LISTMOUNT_REVERSE)");
  CALL(listmount_, (&(struct request){32, 0, -1, 0, 7}), NULL, 8, 1);
  expect("listmount(0x1234, NULL, 0, 0x2 /* LISTMOUNT_??? */)");
  CALL(listmount_, BAD, NULL, 0, JUNK | 2);
  expect("lsm_get_self_attr(LSM_ATTR_CURRENT, ADDRESS, [64], LSM_FLAG_SINGLE)");
  CALL(lsm_get_self_attr_, 100, room, &(int){64}, 1);
  struct { uint64_t id, flags, length, label_length; char label[8]; } context = {104, 0, 40, 6, "label"};
  expect("lsm_set_self_attr(LSM_ATTR_EXEC, {id=LSM_ID_APPARMOR, flags=0, len=40, ctx_len=6, ctx=\"label\"}, 40, 0)");
  CALL(lsm_set_self_attr_, 101, &context, 40, 0);
  expect("lsm_list_modules(NULL, [0], 0)");
  CALL(lsm_list_modules_, NULL, &(int){0}, 0);
  expect("setxattrat(AT_FDCWD, \"f\", AT_SYMLINK_NOFOLLOW, \"user.a\", "
         "{value=\"bc\", size=2, flags=XATTR_CREATE}, 16)");
  CALL(setxattrat_, AT_FDCWD, "f", AT_SYMLINK_NOFOLLOW, "user.a", (&(struct value){"bc", 2, 1}), 16);
  expect("getxattrat(-1, \"\", AT_EMPTY_PATH, \"user.a\", {value=ADDRESS, size=64, flags=0}, 16)");
  CALL(getxattrat_, -1, "", AT_EMPTY_PATH, "user.a", (&(struct value){room, 64}), 16);
  expect("listxattrat(AT_FDCWD, \"f\", 0, NULL, 0)");
  CALL(listxattrat_, AT_FDCWD, "f");
  expect("removexattrat(AT_FDCWD, NULL, 0x1 /* AT_??? */, 0x1234)");
  CALL(removexattrat_, AT_FDCWD, NULL, 1, BAD);
  expect("open_tree_attr(AT_FDCWD, \"d\", OPEN_TREE_CLONE, "
         "{attr_set=MOUNT_ATTR_RDONLY, attr_clr=0, propagation=MS_PRIVATE");
  CALL(open_tree_attr_, AT_FDCWD, "d", OPEN_TREE_CLONE, (&(struct mount_attr){MOUNT_ATTR_RDONLY, 0, MS_PRIVATE}), 32);

  expect("landlock_create_ruleset({handled_access_fs=0, handled_access_net=LANDLOCK_ACCESS_NET_BIND_TCP, "
         "scoped=LANDLOCK_SCOPE_SIGNAL}, 24, 0)");
  CALL(landlock_create_ruleset, ((long[]){0, 1, 2}), 24, 0);
  expect("landlock_add_rule(-1, LANDLOCK_RULE_NET_PORT, "
         "{allowed_access=LANDLOCK_ACCESS_NET_CONNECT_TCP, port=443}, 0)");
  CALL(landlock_add_rule, -1, 2, ((long[]){2, 443}), 0);
  expect("prctl(PR_SET_MDWE, PR_MDWE_REFUSE_EXEC_GAIN, 0, 0, 0)");
  CALL(prctl, 65, 1);
#ifdef __x86_64__
  expect("arch_prctl(ARCH_SHSTK_ENABLE, ARCH_SHSTK_SHSTK)");
  CALL(arch_prctl, 0x5001, 1);
#endif
  expect("io_uring_register(-1, IORING_UNREGISTER_FILES|IORING_REGISTER_USE_REGISTERED_RING, NULL, 0)");
  CALL(io_uring_register, -1, IORING_UNREGISTER_FILES | 1U << 31);
  struct io_uring_getevents_arg wait = {0, 8, 0, (long)&(struct timespec){1, 2}};
  expect("io_uring_enter(-1, 0, 1, IORING_ENTER_EXT_ARG, "
         "{sigmask=NULL, sigmask_sz=8, min_wait_usec=0, ts={tv_sec=1, tv_nsec=2}}, 24)");
  CALL(io_uring_enter, -1, 0, 1, IORING_ENTER_EXT_ARG, &wait, sizeof wait);
  long stop[11] = {2 | 0xc000003eL << 32, 0x1000, 0x2000, -2, 1};
  expect("ptrace(PTRACE_SET_SYSCALL_INFO, 77, 88, {op=PTRACE_SYSCALL_INFO_EXIT, arch=AUDIT_ARCH_X86_64, "
         "instruction_pointer=0x1000, stack_pointer=0x2000, exit={rval=-ENOENT, is_error=1}})");
  CALL(ptrace, 0x4212, 77, sizeof stop, stop);
#ifdef __x86_64__
  long entry[11] = {1 | 0x40000003L << 32, 0, 0, 5, 16};
  expect("ptrace(PTRACE_SET_SYSCALL_INFO, 77, 88, {op=PTRACE_SYSCALL_INFO_ENTRY, arch=AUDIT_ARCH_I386, "
         "instruction_pointer=NULL, stack_pointer=NULL, entry={nr=__NR_open, args=[0x10, 0, 0, 0, 0, 0]}})");
  CALL(ptrace, 0x4212, 77, sizeof entry, entry);
#endif
}
