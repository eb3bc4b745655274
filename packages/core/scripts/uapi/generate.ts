// Writes src/uapi/*.txt and src/arch/*/*.txt from the kernel's UAPI definitions, as two crates publish them.
// With --check it writes nothing, and fails if a committed file differs.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

const here = import.meta.dirname;
const MODULES =
  "general if_arp if_ether if_packet io_uring ioctl landlock loop_device mempolicy net netlink prctl ptrace";
// Payloads that ptx leaves raw, and names that are no argument's value.
const UNUSED =
  /^(__NR_|_[^_]|__[A-Z0-9_]*_MAX$|__(BITS|BIG|LITTLE|UAPI|FD)|(IFLA|NL80211|NL|DEVCONF|IPV4_DEVCONF|RTA|RTAX|RTM|RTNLGRP|NDA|NDTPA|TCA|IFA|NFT|XT|IPT|IP6T|LINUX_MIB|KVM|VHOST|VFIO|SNDCTL|SOUND|VIDIOC|DRM|BTRFS|USBDEVFS|AUDIT(?!_ARCH)|Audit|EM|NT|C?X86|HWCAP\d?|PSR|SVE_PT|ZA_PT)_|__SVE_)/;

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

// The table writes out the requests that it decodes. Those of other drivers are only named, from a file of their own.
const DECODED = /^(TC|TIOC|KD|VT_|FI|FS_|BLK|LOOP_|NS_|SIOC|TUN|RND|RTC_|DM_|UFFDIO|PERF_|SECCOMP)/;
const NO_REQUEST = /^IOC(_(IN|OUT|INOUT)|SIZE_\w+)$|^_/;
const driverRequests = definitions(join(uapi, "x86_64/ioctl.rs")).filter(([name]) => !DECODED.test(name));

/** Those of one architecture, by the name of its folder in linux-raw-sys. */
function constantsOf(arch: string): Map<string, string> {
  const all = MODULES.split(" ").flatMap((name) => definitions(join(uapi, `${arch}/${name}.rs`)));
  const constants = new Map(all.filter(([name]) => !UNUSED.test(name)));
  for (const [name] of driverRequests) constants.delete(name);
  return constants;
}

const [x86, arm64] = [constantsOf("x86_64"), constantsOf("aarch64")];
const names = [...new Set([...x86.keys(), ...arm64.keys()])].sort();
const varies = (name: string): boolean => x86.get(name) !== arm64.get(name);
const ownConstants = (values: Map<string, string>): Definition[] =>
  names.filter((name) => varies(name) && values.has(name)).map((name) => [name, values.get(name) ?? ""]);

/** These go into one list for all, which is right only while the architectures agree on them. */
for (const file of ["errno.rs", "ioctl.rs"]) {
  const [ours, theirs] = ["x86_64", "aarch64"].map((arch) => `${definitions(join(uapi, arch, file)).sort()}`);
  if (ours !== theirs) throw new Error(`the architectures differ in ${file}`);
}

const errors = new Map(definitions(join(uapi, "x86_64/errno.rs")));
const numbers = (arch: string): Definition[] => {
  const source = readFileSync(join(syscalls, `arch/${arch}.rs`), "utf8");
  return [...source.matchAll(/^\s+(?:r#)?(\w+) = (\d+),$/gm)].map(([, name = "", number = ""]) => [name, number]);
};

/** The crate `syscalls` gives arm64 some calls that only 32-bit ABIs have. */
const arm64Numbers = definitions(join(uapi, "aarch64/general.rs")).flatMap(([name, number]): Definition[] =>
  name.startsWith("__NR_") ? [[name.slice("__NR_".length), number]] : [],
);

const files = {
  "uapi/constants.txt": lines(names.map((name) => [name, varies(name) ? "?" : (x86.get(name) ?? "")])),
  "arch/x86/constants.txt": lines(ownConstants(x86)),
  "arch/arm64/constants.txt": lines(ownConstants(arm64)),
  "uapi/ioctl-requests.txt": lines(
    driverRequests.filter(([name, value]) => !NO_REQUEST.test(name) && Number(value) > 0xff),
  ),
  "uapi/errors.txt": lines([...errors]),
  "arch/x86/syscalls-x86_64.txt": lines(numbers("x86_64")),
  "arch/x86/syscalls-i386.txt": lines(numbers("x86")),
  "arch/arm64/syscalls-aarch64.txt": lines(arm64Numbers),
};

for (const [name, text] of Object.entries(files)) {
  const path = join(here, "../../src", name);
  if (!process.argv.includes("--check")) writeFileSync(path, text);
  else if (readFileSync(path, "utf8") !== text) {
    console.error(`${name} is out of date: run "npm run generate -w @ptx/core"`);
    process.exitCode = 1;
  }
}
