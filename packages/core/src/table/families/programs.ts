// Starting and ending a program or a thread.
import {
  address,
  cString,
  dirfd,
  environmentList,
  hex,
  input,
  int,
  output,
  path,
  pid,
  pointer,
  pointerList,
  shownAs,
  size,
  syscall,
  uint,
} from "../dsl.js";
import { atFlags } from "../structures/open.js";

const program = {
  path,
  argv: input(pointerList(pointer(cString))),
  envp: input(environmentList(pointer(cString))),
};

const bareAddress = shownAs(address, (value, style) => address.show(value, style).replace("NULL", "0"));

export const rows = {
  execve: syscall("file process", program),
  execveat: syscall("file desc process", { dirfd, ...program, flags: atFlags }),
  exit: syscall("process", { status: int }),
  exit_group: syscall("process", { status: int }),
  set_tid_address: syscall("", { tidptr: bareAddress }),
  rseq: syscall("", { rseq: bareAddress, rseq_len: hex(uint), flags: hex(uint), sig: hex(uint) }),
  restart_syscall: syscall("", {}),
  set_robust_list: syscall("", { head: address, size }),
  get_robust_list: syscall("", { pid, head_ptr: output(address), sizep: output(size) }),
};
