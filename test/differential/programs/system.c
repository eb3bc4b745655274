#include "calls.h"
#include <linux/kexec.h>
#include <linux/reboot.h>

int main(void) {
  char room[64];
  begin();
  refuse_calls();
  CALL(sethostname, "a-host-name-that-is-longer-than-the-limit", 41);
  CALL(setdomainname, "domain", 3);
  CALL(sethostname, BAD, JUNK | 4);
  // The first magic number is wrong, so that not even a broken filter lets these do anything.
  CALL(reboot, 1, LINUX_REBOOT_MAGIC2, LINUX_REBOOT_CMD_CAD_OFF);
  CALL(reboot, 1, LINUX_REBOOT_MAGIC2C, LINUX_REBOOT_CMD_RESTART2, "why");
  CALL(reboot, LINUX_REBOOT_MAGIC1, 2, 3);
  for (int type = 0; type < 12; type++) CALL(syslog, type, room, 7);
  CALL(init_module, BAD, 100, "a=1");
  CALL(finit_module, -1, "", 3);
  CALL(delete_module, "no-such-module", O_NONBLOCK | O_TRUNC);
  CALL(kexec_load, 0x1000, 1, (&(struct kexec_segment){BAD, 1, BAD, 2}), KEXEC_ARCH_X86_64 | KEXEC_ON_CRASH);
  CALL(kexec_load, 0, 1, BAD, 0);
  CALL(kexec_file_load, -1, -1, 6, "quiet", KEXEC_FILE_NO_INITRAMFS);
  CALL(acct, "no/such/file");
  CALL(vhangup);
#ifdef __x86_64__
  CALL(iopl, 4);
  CALL(ioperm, 0x10000, 8, 1);
  expect("sysfs(1, \"ext4\", 0)");
  CALL(sysfs, 1, "ext4");
  CALL(_sysctl, BAD);
  expect("create_module(\"name\", 100)");
  CALL(create_module, "name", 100);
  expect("get_kernel_syms(NULL)");
  CALL(get_kernel_syms, NULL);
  expect("query_module(\"name\", 1, ADDRESS, 64, 0x1234)");
  CALL(query_module, "name", 1, room, 64, BAD);
#endif
}
