// The guest's first process. It makes the mounts in /mounts, runs /command, and sends its output and status to the host.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <net/if.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/reboot.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

// What a frame holds. boot.ts reads them.
enum kind { STATUS, OUTPUT, ERRORS };

static long check(long result, const char *what) {
  if (result >= 0) return result;
  perror(what);
  tcdrain(2);
  reboot(RB_AUTOBOOT);
  abort();
}

static void load_modules(void) {
  glob_t modules;
  glob("/*.ko", 0, NULL, &modules);
  for (size_t n = 0; n < modules.gl_pathc; n++) {
    check(syscall(SYS_finit_module, open(modules.gl_pathv[n], O_RDONLY | O_CLOEXEC), "", 0), modules.gl_pathv[n]);
  }
}

static char *read_word(FILE *file) {
  char *word = NULL;
  size_t room = 0;
  return getdelim(&word, &room, '\0', file) > 0 ? word : NULL;
}

static void make_parents(char *path) {
  for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
    *slash = '\0';
    mkdir(path, 0755);
  }
}

// Each entry is four words: a type, a source, a target and options. "bind", "link" and "folder" are types too.
static void make_mounts(void) {
  FILE *list = fopen("/mounts", "re");
  for (char *type; (type = read_word(list));) {
    char *source = read_word(list), *target = read_word(list), *options = read_word(list);
    make_parents(target);
    if (strcmp(type, "link") == 0) {
      check(symlink(source, target), target);
      continue;
    }
    int is_bind = strcmp(type, "bind") == 0;
    struct stat about;
    if (is_bind && stat(source, &about) == 0 && !S_ISDIR(about.st_mode)) mknod(target, S_IFREG, 0);
    else mkdir(target, 0755);
    if (strcmp(type, "folder") != 0) check(mount(source, target, type, is_bind ? MS_BIND : 0, options), target);
  }
}

// After a plain chroot the kernel would refuse new user namespaces.
static void switch_root(void) {
  check(chdir("/guest"), "/guest");
  check(mount(".", "/", NULL, MS_MOVE, NULL), "switching the root");
  check(chroot("."), "chroot");
}

static void raise_loopback(void) {
  struct ifreq request = {.ifr_name = "lo", .ifr_flags = IFF_UP};
  check(ioctl(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0), SIOCSIFFLAGS, &request), "loopback");
}

// The port appears a moment after its driver has loaded.
static int open_port(void) {
  glob_t found;
  while (glob("/dev/vport*", 0, NULL, &found) != 0) usleep(10000);
  return check(open(found.gl_pathv[0], O_WRONLY | O_CLOEXEC), found.gl_pathv[0]);
}

static struct {
  uint32_t kind, length;
  char bytes[1 << 16];
} frame;

static void send_frame(int port, enum kind kind, size_t length) {
  frame.kind = kind;
  frame.length = length;
  for (char *next = (char *)&frame, *end = frame.bytes + length; next < end;) {
    next += check(write(port, next, end - next), "writing to the host");
  }
}

static void relay(int port, enum kind kind, int pipe) {
  int waiting;
  check(ioctl(pipe, FIONREAD, &waiting), "FIONREAD");
  while (waiting > 0) {
    long length = check(read(pipe, frame.bytes, sizeof frame.bytes), "reading the output");
    send_frame(port, kind, length);
    waiting -= length;
  }
}

static pid_t start(const char *command, int output, int errors) {
  pid_t shell = check(fork(), "fork");
  if (shell > 0) return shell;
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, NULL);
  setsid();
  dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), 0);
  dup2(output, 1);
  dup2(errors, 2);
  return check(execle("/bin/sh", "sh", "-c", command, NULL, (char *[]){NULL}), "/bin/sh");
}

int main(void) {
  char *command = read_word(fopen("/command", "re"));
  load_modules();
  make_mounts();
  switch_root();
  raise_loopback();
  int port = open_port();
  // This waits for the host's end to open, so a hang-up from now on means that the host has gone.
  send_frame(port, OUTPUT, 0);

  sigset_t child_signal;
  sigemptyset(&child_signal);
  sigaddset(&child_signal, SIGCHLD);
  sigprocmask(SIG_BLOCK, &child_signal, NULL);
  int children = check(signalfd(-1, &child_signal, SFD_CLOEXEC | SFD_NONBLOCK), "signalfd");
  int output[2], errors[2];
  check(pipe2(output, O_CLOEXEC), "pipe");
  check(pipe2(errors, O_CLOEXEC), "pipe");
  pid_t shell = start(command, output[1], errors[1]);

  struct pollfd sources[] = {{port, 0, 0}, {children, POLLIN, 0}, {output[0], POLLIN, 0}, {errors[0], POLLIN, 0}};
  while (!(sources[0].revents & POLLHUP)) {
    poll(sources, 4, -1);
    struct signalfd_siginfo ignored;
    if (read(children, &ignored, sizeof ignored) < 0 && errno != EAGAIN) check(-1, "signalfd");
    int status, ending = -1;
    for (pid_t ended; (ended = waitpid(-1, &status, WNOHANG | __WALL)) > 0;) {
      if (ended == shell) ending = WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
    }
    relay(port, OUTPUT, output[0]);
    relay(port, ERRORS, errors[0]);
    if (ending < 0) continue;
    frame.bytes[0] = ending;
    send_frame(port, STATUS, 1);
  }
  reboot(RB_AUTOBOOT);
}
