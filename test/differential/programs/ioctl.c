#include "isolation.h"
#include <asm/termbits.h>
#include <linux/fiemap.h>
#include <linux/fs.h>
#include <linux/if_tun.h>
#include <linux/loop.h>
#include <linux/nsfs.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <sys/ioctl.h>

static long room[512];

static void terminals(void) {
  int master = OLD(open, "/dev/ptmx", O_RDWR | O_NOCTTY);
  CALL(ioctl, master, TIOCSPTLCK, &(int){0});
  CALL(ioctl, master, TIOCGPTN, room);
  int terminal = CALL(ioctl, master, TIOCGPTPEER, O_RDWR | O_NOCTTY);
  CALL(ioctl, terminal, TIOCSWINSZ, (&(struct winsize){24, 80, 640, 480}));
  CALL(ioctl, terminal, TCGETS, room);
  CALL(ioctl, terminal, TCSETSW, room);
  unsigned readers[] = {TCGETS2, TCGETA, TIOCGWINSZ, FIONREAD, TIOCOUTQ, TIOCGETD, TIOCGEXCL, TIOCGSOFTCAR,
                        TIOCGLCKTRMIOS, TIOCGPGRP, TIOCGSID, TIOCMGET};
  for (int index = 0; index < 12; index++) CALL(ioctl, terminal, readers[index], room);
  expect("ioctl(3, TIOCGPKT, [0])");
  CALL(ioctl, master, TIOCGPKT, room);
  expect("ioctl(3, TIOCGPTLCK, [0])");
  CALL(ioctl, master, TIOCGPTLCK, room);
  CALL(ioctl, terminal, TCGETS, NULL);
  CALL(ioctl, terminal, JUNK | TCGETS, BAD);
  for (int fill = 0; fill < 256; fill += 85) {
    memset(room, fill, sizeof room);
    CALL(ioctl, -1, TCSETSF, room);
    CALL(ioctl, -1, TCSETS2, room);
    CALL(ioctl, -1, TCSETAW, room);
    CALL(ioctl, -1, TIOCMBIS, room);
  }
  for (int value = 0; value < 5; value++) {
    CALL(ioctl, -1, TCFLSH, value);
    CALL(ioctl, -1, TCXONC, value);
  }
}

static void files(void) {
  int file = OLD(open, "file", O_RDWR | O_CREAT, 0600);
  CALL(ioctl, file, FS_IOC_GETFLAGS, room);
  CALL(ioctl, file, FS_IOC_FSGETXATTR, room);
  expect("ioctl(5, FIGETBSZ, [");
  CALL(ioctl, file, FIGETBSZ, room);
  expect("ioctl(5, FIOQSIZE, [0])");
  CALL(ioctl, file, FIOQSIZE, room);
  CALL(ioctl, file, FS_IOC_FIEMAP, (&(struct fiemap){0, -1, FIEMAP_FLAG_SYNC}));
  CALL(ioctl, -1, FS_IOC_SETFLAGS, &(int){FS_APPEND_FL | FS_NOCOW_FL});
  CALL(ioctl, -1, FS_IOC_FSSETXATTR, (&(struct fsxattr){FS_XFLAG_SYNC, 1, 2, 3, 4}));
  CALL(ioctl, -1, FICLONE, file);
  CALL(ioctl, -1, FICLONERANGE, (&(struct file_clone_range){file, 1, 2, 3}));
  CALL(ioctl, -1, FITRIM, (&(struct fstrim_range){1, 2, 3}));
  CALL(ioctl, -1, FS_IOC_SETFSLABEL, "label");
  CALL(ioctl, -1, BLKDISCARD, ((long[]){512, 1024}));
  int namespace = OLD(open, "/proc/self/ns/net", O_RDONLY);
  CALL(ioctl, namespace, NS_GET_NSTYPE);
  CALL(ioctl, namespace, NS_GET_USERNS);
}

static void interfaces(void) {
  int socket = CALL(socket, AF_INET, SOCK_DGRAM, 0);
  CALL(ioctl, socket, SIOCSIFFLAGS, (&(struct ifreq){.ifr_name = "lo", .ifr_flags = IFF_UP}));
  unsigned readers[] = {SIOCGIFFLAGS, SIOCGIFINDEX, SIOCGIFADDR, SIOCGIFNETMASK, SIOCGIFBRDADDR, SIOCGIFDSTADDR,
                        SIOCGIFMTU, SIOCGIFMETRIC, SIOCGIFHWADDR, SIOCGIFTXQLEN, SIOCGIFMAP};
  for (int index = 0; index < 11; index++) CALL(ioctl, socket, readers[index], &(struct ifreq){.ifr_name = "lo"});
  CALL(ioctl, socket, SIOCGIFMTU, &(struct ifreq){.ifr_name = "missing"});
  CALL(ioctl, socket, SIOCGIFNAME, &(struct ifreq){.ifr_ifindex = 1});
  CALL(ioctl, socket, SIOCGIFNAME, &(struct ifreq){.ifr_ifindex = 4000});
  CALL(ioctl, socket, SIOCGIFCONF, &(struct ifconf){0});
  CALL(ioctl, socket, SIOCGIFCONF, (&(struct ifconf){400, (void *)room}));
  CALL(ioctl, -1, SIOCGIFCONF, (&(struct ifconf){400, (void *)room}));
  CALL(ioctl, socket, SIOCGIFFLAGS, BAD);
  CALL(ioctl, socket, SIOCGPGRP, room);
  unsigned writers[] = {SIOCSIFADDR, SIOCSIFMTU, SIOCSIFHWADDR, SIOCSIFNAME, SIOCSIFTXQLEN, SIOCSIFMETRIC};
  for (int index = 0; index < 6; index++) {
    CALL(ioctl, -1, writers[index], (&(struct ifreq){.ifr_name = "lo", .ifr_addr = {AF_INET, "abcdef"}}));
  }
  CALL(ioctl, -1, SIOCBRADDBR, "bridge");
}

int main(void) {
  begin_isolated();
  terminals();
  files();
  interfaces();
  unsigned others[] = {FIONBIO, FIOASYNC, FIOCLEX, FIONCLEX, FIOSETOWN, TIOCSPGRP, TIOCSCTTY, TIOCNOTTY, TIOCEXCL,
      TIOCNXCL, TIOCSTI, TIOCPKT, TIOCSETD, TIOCCONS, TIOCSBRK, TIOCCBRK, TIOCVHANGUP, TIOCSIG, TCSBRK, TCSBRKP,
      TIOCSSOFTCAR, TIOCGSERIAL, BLKGETSIZE64, BLKSSZGET, BLKROSET, BLKRASET, BLKFLSBUF, BLKRRPART, FIFREEZE, FITHAW,
      FIBMAP, LOOP_SET_FD, LOOP_CLR_FD, LOOP_CTL_GET_FREE, LOOP_CTL_ADD, LOOP_SET_BLOCK_SIZE, SIOCETHTOOL, SIOCATMARK,
      SIOCADDRT, 0x7e01, _IOR(0xee, 2, int), _IOW(0xee, 0, long), _IOWR(0xee, 0xff, room), -1};
  int *seven = at_edge(&(int){7}, 4);
  for (int index = 0; index < sizeof others / sizeof *others; index++) {
    CALL(ioctl, -1, others[index], 9);
    if (others[index] == FIONBIO || others[index] == TIOCSTI) CALL(ioctl, -1, others[index], seven);
  }
  CALL(ioctl, -1, 0x7e01, 0);
}
