// The guest's first process: mounts the host's files read-only, runs the command in /command, and powers off.
#define _GNU_SOURCE
#include <fcntl.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <sys/reboot.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

static void finish(int status) {
  printf("guest status: %d\n", status);
  fflush(stdout);
  tcdrain(1);
  reboot(RB_AUTOBOOT);
}

static void check(long result, const char *what) {
  if (result >= 0) return;
  perror(what);
  finish(1);
}

int main(void) {
  static char command[8192];
  check(read(open("/command", O_RDONLY | O_CLOEXEC), command, sizeof command - 1), "/command");
  glob_t modules;
  glob("/*.ko", 0, NULL, &modules);
  for (size_t n = 0; n < modules.gl_pathc; n++) {
    check(syscall(SYS_finit_module, open(modules.gl_pathv[n], O_RDONLY | O_CLOEXEC), "", 0), modules.gl_pathv[n]);
  }
  mkdir("/host", 0755);
  check(mount("host", "/host", "9p", MS_RDONLY, "trans=virtio,cache=loose,msize=512000,access=any"), "mount");
  check(chroot("/host"), "chroot");
  check(chdir("/"), "chdir");
  check(mount("proc", "/proc", "proc", 0, NULL), "/proc");
  check(mount("dev", "/dev", "devtmpfs", 0, NULL), "/dev");
  check(mount("run", "/run", "tmpfs", 0, NULL), "/run");

  pid_t shell = fork();
  if (shell == 0) check(execl("/bin/sh", "sh", "-c", command, NULL), "/bin/sh");
  int status;
  while (wait(&status) != shell) {}
  finish(status);
}
