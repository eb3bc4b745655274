// The programs of a guest whose architecture is not the host's.
import { copyFileSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cached, unpackFromNpm } from "../../../scripts/cache.js";
import { root, run } from "../../../scripts/commands.js";
import type { Architecture } from "./architectures.js";
import { unpack } from "./debian.js";

const PACKAGES = [
  "base-files base-passwd netbase tzdata libc-bin bash dash coreutils debianutils diffutils findutils grep sed mawk gzip tar",
  "util-linux mount procps iproute2 perl-base python3 strace gcc g++ libc6-dev musl-tools make git curl sqlite3 zstd",
].flatMap((line) => line.split(" "));

/** The links that the packages' own scripts would have made in /usr/bin. */
const ALTERNATIVES = { awk: "mawk", cc: "gcc", "c++": "g++", which: "which.debianutils" };

/** A root folder of Debian 12. */
export function fetchSystem(guest: Architecture, morePackages: readonly string[]): string {
  const packages = [...PACKAGES, ...morePackages.toSorted()];
  return cached(`system-${guest.name}`, [packages, ALTERNATIVES], (folder) => {
    for (const name of ["bin", "sbin", "lib", "lib64"]) {
      mkdirSync(join(folder, "usr", name), { recursive: true });
      symlinkSync(`usr/${name}`, join(folder, name));
    }
    unpack(guest, packages, folder, { withDependencies: true });
    for (const [name, target] of Object.entries(ALTERNATIVES)) symlinkSync(target, join(folder, "usr/bin", name));
    for (const name of ["passwd", "group"]) {
      copyFileSync(join(folder, `usr/share/base-passwd/${name}.master`), join(folder, "etc", name));
    }
    writeFileSync(join(folder, "etc/hosts"), "127.0.0.1 localhost\n::1 localhost\n");
    // Otherwise Python would compile its library at every start. Bytecode is the same on every architecture.
    const python = "/usr/bin/python3.11";
    if (existsSync(python))
      run(python, ["-m", "compileall", "-q", "-s", folder, "-p/", `${folder}/usr/lib/python3.11`]);
  });
}

/** The same version of Node as the host's. */
export function fetchNode(guest: Architecture): string {
  const specifier = `node-linux-${guest.node}@${process.versions.node}`;
  return join(
    cached(`node-${guest.name}`, specifier, (folder) => unpackFromNpm(specifier, folder)),
    "bin/node",
  );
}

/** A node_modules folder with the native parts of the libraries that tests use, as the lock file gives them. */
export function fetchNativeModules(guest: Architecture): string {
  const lock: { packages: Record<string, { version: string }> } = JSON.parse(
    readFileSync(join(root, "package-lock.json"), "utf8"),
  );
  const names = [
    `@esbuild/linux-${guest.node}`,
    `@rolldown/binding-linux-${guest.node}-gnu`,
    `@duckdb/node-bindings-linux-${guest.node}`,
  ];
  const versions = names.map((name) => {
    const entry = lock.packages[`node_modules/${name}`];
    if (!entry) throw new Error(`package-lock.json does not list ${name}`);
    return [name, entry.version] as const;
  });
  return cached(`modules-${guest.name}`, versions, (folder) => {
    for (const [name, version] of versions) unpackFromNpm(`${name}@${version}`, join(folder, name));
  });
}
