import { spawnSync } from "node:child_process";
import { describe } from "vitest";
import { expectSameLines, testWithStrace } from "./harness";

const TIME_LEFT = /(?<=left \{tv_sec=)\d+, tv_nsec=\d+/g;
const SOCKET_INODES = /(?<=socket:\[)\d+/g;
/** The lowest that is free on the machine. */
const TERMINAL_NUMBER = /(?<=TIOCGPTN, \[)\d+/g;
const IPC_TIMES = /(?<=time=)\d{9,}/g;

// Deliberate differences that recur, where `expect` in the program would hide the rest of the line.
/** With -v, strace lists a file's extents. */
const EXTENTS = /(?<=fm_mapped_extents=\d+), .*?(?=\}\) =)/g;
/** strace adds the address at which control messages stop making sense. */
const REST_OF_CONTROL = /(?<=, \.\.\.)(?: \/\* ADDRESS \*\/)?(?=\], msg_controllen)/g;
/** ptx does not look up a descriptor that only a flag makes one. */
const OPTIONAL_DESCRIPTORS = /(?<=(?:aio_resfd|wq_fd)=\d+)(?:<.*?>)?(?=\})/g;
/** What a kernel newer than strace 6.1 reports. */
const NEWER_FEATURES = /(?<=IORING_FEAT_LINKED_FILE)[^,]*|(?<=last_op=)[^,]*/g;

/** These make their calls in namespaces of their own. */
const ISOLATED = {
  sockets: [SOCKET_INODES],
  messages: [TIME_LEFT, SOCKET_INODES, REST_OF_CONTROL],
  "socket-options": [],
  ioctl: [EXTENTS, TERMINAL_NUMBER],
  ipc: [IPC_TIMES],
};

const PROGRAMS = {
  ...ISOLATED,
  control: [],
  tracing: [],
  security: [],
  scheduling: [],
  xattrs: [],
  mounts: [],
  "async-io": [NEWER_FEATURES, SOCKET_INODES, OPTIONAL_DESCRIPTORS],
  system: [],
  "recent-calls": [],
};

const FLAGS = {
  "-v": ["messages", "socket-options", "ioctl", "control", "mounts", "scheduling", "tracing"],
  "-y": ["sockets", "messages", "async-io"],
  "-s4": ["sockets", "mounts"],
};

const canIsolate = spawnSync("unshare", ["--user", "--map-root-user", "--net", "true"]).status === 0;

function compare(name, flags) {
  testWithStrace([name, ...flags].join(" "), ({ skip }) => {
    skip(name in ISOLATED && !canIsolate, "user namespaces are not allowed here");
    expectSameLines(name, { flags, masks: PROGRAMS[name] });
  });
}

describe("lines equal strace's", () => {
  for (const name of Object.keys(PROGRAMS)) compare(name, []);
  for (const [flag, names] of Object.entries(FLAGS)) for (const name of names) compare(name, [flag]);
});
