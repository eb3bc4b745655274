// A C compiler that runs on the host and makes programs for the guest.
import { spawn } from "node:child_process";
import { closeSync, type FSWatcher, openSync, readFileSync, rmSync, watch, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cached } from "../../../scripts/cache.js";
import { type Architecture, host } from "./architectures.js";
import { unpack } from "./debian.js";

/** Debian's cross compiler is unpacked, because to install it would remove gcc-multilib, which the 32-bit tests need. */
export function compilerFor(guest: Architecture): string {
  if (guest === host) return "cc";
  const triplet = `${guest.machine}-linux-gnu`;
  const tools = ["gcc-12", "cpp-12", "binutils"].map((name) => `${name}-${triplet.replace("_", "-")}`);
  const libraries = ["libc6", "libc6-dev", "linux-libc-dev", "libgcc-12-dev", "libgcc-s1", "libatomic1"];
  const packages = [...tools, ...libraries.map((name) => `${name}-${guest.debian}-cross`)];
  const script = `#!/bin/sh
here=\${0%/*}
LD_LIBRARY_PATH=$here/usr/lib/${host.machine}-linux-gnu exec "$here/usr/bin/${triplet}-gcc-12" --sysroot="$here" "$@"
`;
  const folder = cached(`compiler-${guest.name}`, [packages, script], (folder) => {
    unpack(host, packages, folder);
    writeFileSync(join(folder, "cc"), script, { mode: 0o755 });
  });
  return join(folder, "cc");
}

/** Answers the requests that cc.sh leaves in `folder`. */
export function serveCompiler(compiler: string, folder: string): FSWatcher {
  const taken = new Set<string>();
  return watch(folder, (_, name) => {
    if (!name?.endsWith(".ready") || taken.has(name)) return;
    taken.add(name);
    const request = join(folder, name.replace(/\.ready$/, ""));
    const words = readFileSync(request, "utf8").split("\0").slice(0, -1);
    words[words.lastIndexOf("-o") + 1] = `${request}.output`;
    const [input, messages] = [openSync(`${request}.input`, "r"), openSync(`${request}.messages`, "w")];
    spawn(compiler, words, { cwd: folder, stdio: [input, messages, messages] }).on("close", (status) => {
      if (status !== 0) rmSync(`${request}.output`, { force: true });
      writeFileSync(`${request}.done`, "");
    });
    for (const descriptor of [input, messages]) closeSync(descriptor);
  });
}
