// Writes src/uapi/*.txt and the syscall numbers from the kernel's UAPI definitions, as two crates publish them.
// With --check it writes nothing, and fails if a committed file differs.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

const here = import.meta.dirname;
const MODULES =
  "general if_arp if_ether if_packet io_uring ioctl landlock loop_device mempolicy net netlink prctl ptrace";
// Payloads that ptx leaves raw, and names that are no argument's value.
const UNUSED =
  /^(__NR_|_[^_]|__[A-Z0-9_]*_MAX$|__(BITS|BIG|LITTLE|UAPI|FD)|(IFLA|NL80211|NL|DEVCONF|IPV4_DEVCONF|RTA|RTAX|RTM|RTNLGRP|NDA|NDTPA|TCA|IFA|NFT|XT|IPT|IP6T|LINUX_MIB|KVM|VHOST|VFIO|SNDCTL|SOUND|VIDIOC|DRM|BTRFS|USBDEVFS|AUDIT(?!_ARCH)|Audit|EM|NT)_)/;

type Definition = readonly [name: string, value: string];

function sourceFolderOf(name: string): string {
  const command = ["metadata", "--format-version=1", "--locked", "--manifest-path", join(here, "Cargo.toml")];
  const metadata = execFileSync("cargo", command, { encoding: "utf8" });
  const { packages }: { packages: { name: string; manifest_path: string }[] } = JSON.parse(metadata);
  const crate = packages.find((candidate) => candidate.name === name);
  if (!crate) throw new Error(`Cargo.toml does not name the crate ${name}`);
  return join(dirname(crate.manifest_path), "src");
}

/** Integer constants and enum members. */
function definitions(file: string): Definition[] {
  const found = readFileSync(file, "utf8").matchAll(/^\s*(?:pub const )?(\w+)(?:: [iu]\d+)? = (-?\d+)[;,]$/gm);
  return [...found].map(([, name = "", value = ""]) => [name.replace(/^r#/, ""), value]);
}

const lines = (entries: readonly Definition[]): string => entries.map((entry) => `${entry.join(" ")}\n`).join("");
const [syscalls, uapi] = [sourceFolderOf("syscalls"), sourceFolderOf("linux-raw-sys")];

const constants = new Map(MODULES.split(" ").flatMap((name) => definitions(join(uapi, `x86_64/${name}.rs`))));
// The table writes out the requests that it decodes. Those of other drivers are only named, from a file of their own.
const DECODED = /^(TC|TIOC|KD|VT_|FI|FS_|BLK|LOOP_|NS_|SIOC|TUN|RND|RTC_|DM_|UFFDIO|PERF_|SECCOMP)/;
const NO_REQUEST = /^IOC(_(IN|OUT|INOUT)|SIZE_\w+)$|^_/;
const driverRequests = definitions(join(uapi, "x86_64/ioctl.rs")).filter(([name]) => !DECODED.test(name));
for (const [name] of driverRequests) constants.delete(name);
const errors = new Map(definitions(join(uapi, "x86_64/errno.rs")));
const numbers = (arch: string): Definition[] => {
  const source = readFileSync(join(syscalls, `arch/${arch}.rs`), "utf8");
  return [...source.matchAll(/^\s+(?:r#)?(\w+) = (\d+),$/gm)].map(([, name = "", number = ""]) => [name, number]);
};

const files = {
  "uapi/constants.txt": lines(
    [...constants].filter(([name]) => !UNUSED.test(name)).sort(([a], [b]) => (a < b ? -1 : 1)),
  ),
  "uapi/ioctl-requests.txt": lines(
    driverRequests.filter(([name, value]) => !NO_REQUEST.test(name) && Number(value) > 0xff),
  ),
  "uapi/errors.txt": lines([...errors]),
  "arch/x86/syscalls-x86_64.txt": lines(numbers("x86_64")),
  "arch/x86/syscalls-i386.txt": lines(numbers("x86")),
};

for (const [name, text] of Object.entries(files)) {
  const path = join(here, "../../src", name);
  if (!process.argv.includes("--check")) writeFileSync(path, text);
  else if (readFileSync(path, "utf8") !== text) {
    console.error(`${name} is out of date: run "npm run generate -w @ptx/core"`);
    process.exitCode = 1;
  }
}
