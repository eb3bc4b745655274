// Administering the machine: its name, log and modules, and starting another kernel.
import {
  address,
  array,
  buffer,
  commands,
  cString,
  enumeration,
  fd,
  flags,
  form,
  hex,
  input,
  int,
  output,
  path,
  size,
  string,
  struct,
  syscall,
  text,
  uint,
  ulong,
} from "../dsl.js";
import { bitByBit, commented, inSequence } from "../structures/numbered.js";
import { ignoredPointer } from "../structures/variants.js";

const MAGIC = "LINUX_REBOOT_MAGIC_???";
const reboot = syscall(
  "",
  {
    magic: enumeration("LINUX_REBOOT_MAGIC1", MAGIC),
    magic2: enumeration("LINUX_REBOOT_MAGIC2*", MAGIC),
    cmd: enumeration("LINUX_REBOOT_CMD_*", "LINUX_REBOOT_CMD_???"),
  },
  { commands: commands("cmd", { LINUX_REBOOT_CMD_RESTART2: form({ arg: string }) }, form({})) },
);

const signed = (bits: bigint): string => `${BigInt.asIntN(32, bits)}`;
const logAction = enumeration(
  inSequence(
    "SYSLOG_ACTION_",
    "CLOSE OPEN READ READ_ALL READ_CLEAR CLEAR CONSOLE_OFF CONSOLE_ON CONSOLE_LEVEL SIZE_UNREAD SIZE_BUFFER",
  ),
);
const logLevel = enumeration(inSequence("LOGLEVEL_", "EMERG ALERT CRIT ERR WARNING NOTICE INFO DEBUG"));
const syslog = syscall(
  "",
  { type: commented(logAction, "SYSLOG_ACTION_???", signed) },
  {
    commands: commands(
      "type",
      {
        "SYSLOG_ACTION_READ SYSLOG_ACTION_READ_ALL SYSLOG_ACTION_READ_CLEAR": form({
          buf: output(buffer("result")),
          len: int,
        }),
        SYSLOG_ACTION_CONSOLE_LEVEL: form({ buf: ignoredPointer, level: commented(logLevel, "LOGLEVEL_???", signed) }),
        [`SYSLOG_ACTION_CLOSE SYSLOG_ACTION_OPEN SYSLOG_ACTION_CLEAR SYSLOG_ACTION_CONSOLE_OFF
          SYSLOG_ACTION_CONSOLE_ON SYSLOG_ACTION_SIZE_UNREAD SYSLOG_ACTION_SIZE_BUFFER`]: form({}),
      },
      form({ buf: ignoredPointer, len: int }),
    ),
  },
);

const kexecSegment = struct(
  { buf: address, bufsz: size, mem: address, memsz: size },
  { c: "linux/kexec.h struct kexec_segment" },
);
const kexecFlags = flags(
  bitByBit("KEXEC_", "ON_CRASH PRESERVE_CONTEXT UPDATE_ELFCOREHDR CRASH_HOTPLUG_SUPPORT"),
  "KEXEC_???",
  {
    base: ulong,
    remarksAfterFields: true,
    fields: [
      {
        mask: 0xffff0000,
        unknown: "KEXEC_ARCH_???",
        names: "KEXEC_ARCH_DEFAULT=0 KEXEC_ARCH_386=0x30000 KEXEC_ARCH_X86_64=0x3e0000 KEXEC_ARCH_AARCH64=0xb70000",
      },
    ],
  },
);
const kexecFileFlags = flags(
  bitByBit("KEXEC_FILE_", "UNLOAD ON_CRASH NO_INITRAMFS DEBUG NO_CMA FORCE_DTB"),
  "KEXEC_FILE_???",
  {
    base: ulong,
  },
);
const moduleFlags = flags(
  bitByBit("MODULE_INIT_", "IGNORE_MODVERSIONS IGNORE_VERMAGIC COMPRESSED_FILE"),
  "MODULE_INIT_???",
);

const filesystemOption = commands(
  "option",
  { 1: form({ fsname: string, arg2: hex(ulong) }), 2: form({ fs_index: uint, buf: output(cString) }) },
  form({ arg1: hex(ulong), arg2: hex(ulong) }),
);

const newName = syscall("", { name: input(text("len")), len: int });

export const rows = {
  sethostname: newName,
  setdomainname: newName,
  reboot,
  syslog,
  acct: syscall("file", { path }),
  vhangup: syscall("", {}),
  sysfs: syscall("", { option: int }, { commands: filesystemOption }),
  _sysctl: syscall("", { args: address }),
  init_module: syscall("", { module_image: address, len: size, param_values: string }),
  finit_module: syscall("desc", { fd, param_values: string, flags: moduleFlags }),
  delete_module: syscall("", { name: string, flags: flags("O_NONBLOCK O_TRUNC", "O_???") }),
  create_module: syscall("", { name: string, size }),
  get_kernel_syms: syscall("", { table: address }),
  query_module: syscall("", { name: string, which: int, buf: address, bufsize: size, ret: address }),
  kexec_load: syscall("", {
    entry: address,
    nr_segments: size,
    segments: input(array(kexecSegment, "nr_segments")),
    flags: kexecFlags,
  }),
  kexec_file_load: syscall("desc", {
    kernel_fd: fd,
    initrd_fd: fd,
    cmdline_len: size,
    cmdline: input(text("cmdline_len")),
    flags: kexecFileFlags,
  }),
};
