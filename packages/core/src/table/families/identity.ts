// Who a process is, and where it runs.
import { array, byWord, chars, input, int, output, pid, struct, syscall, uid, uid16 } from "../dsl.js";

/** The calls without `32` in their names take 16-bit ids on i386. */
const oldId = byWord(uid, uid16);

const getId = syscall("creds pure", {});

const name65 = chars(65);
const oldNames = { sysname: name65, nodename: name65, release: name65, version: name65, machine: name65 };
const name9 = chars(9);
const brief = (): ["sysname", "nodename"] => ["sysname", "nodename"];
const utsname = struct({ ...oldNames, domainname: name65 }, { c: "linux/utsname.h struct new_utsname", brief });
const oldUtsname = struct(oldNames, { c: "linux/utsname.h struct old_utsname", brief });
const oldestUtsname = struct(
  { sysname: name9, nodename: name9, release: name9, version: name9, machine: name9 },
  { c: "linux/utsname.h struct oldold_utsname", brief },
);

export const rows = {
  getpid: syscall("pure", {}),
  getppid: syscall("pure", {}),
  gettid: syscall("pure", {}),
  getpgrp: syscall("pure", {}),
  getpgid: syscall("", { pid }),
  setpgid: syscall("", { pid, pgid: pid }),
  getsid: syscall("", { pid }),
  setsid: syscall("", {}),
  getuid: getId,
  geteuid: getId,
  getgid: getId,
  getegid: getId,
  setuid: syscall("creds", { uid: oldId }),
  setfsuid: syscall("creds", { fsuid: oldId }),
  setreuid: syscall("creds", { ruid: oldId, euid: oldId }),
  setresuid: syscall("creds", { ruid: oldId, euid: oldId, suid: oldId }),
  getresuid: syscall("creds", { ruid: output(oldId), euid: output(oldId), suid: output(oldId) }),
  setgid: syscall("creds", { gid: oldId }),
  setfsgid: syscall("creds", { fsgid: oldId }),
  setregid: syscall("creds", { rgid: oldId, egid: oldId }),
  setresgid: syscall("creds", { rgid: oldId, egid: oldId, sgid: oldId }),
  getresgid: syscall("creds", { rgid: output(oldId), egid: output(oldId), sgid: output(oldId) }),
  getgroups: syscall("creds", { size: int, list: output(array(oldId, ["size", "result"])) }),
  setgroups: syscall("creds", { size: int, list: input(array(oldId, "size")) }),
  getuid32: getId,
  geteuid32: getId,
  getgid32: getId,
  getegid32: getId,
  setuid32: syscall("creds", { uid: uid }),
  setfsuid32: syscall("creds", { fsuid: uid }),
  setreuid32: syscall("creds", { ruid: uid, euid: uid }),
  setresuid32: syscall("creds", { ruid: uid, euid: uid, suid: uid }),
  getresuid32: syscall("creds", { ruid: output(uid), euid: output(uid), suid: output(uid) }),
  setgid32: syscall("creds", { gid: uid }),
  setfsgid32: syscall("creds", { fsgid: uid }),
  setregid32: syscall("creds", { rgid: uid, egid: uid }),
  setresgid32: syscall("creds", { rgid: uid, egid: uid, sgid: uid }),
  getresgid32: syscall("creds", { rgid: output(uid), egid: output(uid), sgid: output(uid) }),
  getgroups32: syscall("creds", { size: int, list: output(array(uid, ["size", "result"])) }),
  setgroups32: syscall("creds", { size: int, list: input(array(uid, "size")) }),
  uname: syscall("", { buf: output(utsname) }),
  olduname: syscall("", { buf: output(oldUtsname) }),
  oldolduname: syscall("", { buf: output(oldestUtsname) }),
};
