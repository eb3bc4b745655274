// Numbers whose calls were removed, or never written. All fail with ENOSYS.
import { address, fd, hex, int, output, path, pathText, size, syscall, u64, uint, ulong } from "../dsl.js";

const reserved = syscall("", {});
const streamsMessage = { fd, ctlptr: address, dataptr: address };

export const rows = {
  uselib: syscall("file", { path }),
  lookup_dcookie: syscall("", { cookie: u64, buf: output(pathText("result")), size }),
  nfsservctl: syscall("", { cmd: int, argp: address, resp: address }),
  bdflush: syscall("", { func: int, data: hex(ulong) }),
  getpmsg: syscall("network", { ...streamsMessage, bandp: address, flagsp: address }),
  putpmsg: syscall("network", { ...streamsMessage, band: int, flags: hex(uint) }),
  epoll_ctl_old: syscall("", { epfd: int, op: int, fd: int, event: address }),
  epoll_wait_old: syscall("", { epfd: int, events: address, maxevents: int, timeout: int }),
  afs_syscall: reserved,
  tuxcall: reserved,
  security: reserved,
  vserver: reserved,
  break: syscall("memory", {}),
  ftime: reserved,
  gtty: reserved,
  stty: reserved,
  idle: reserved,
  lock: reserved,
  mpx: reserved,
  prof: reserved,
  profil: reserved,
  ulimit: reserved,
};
