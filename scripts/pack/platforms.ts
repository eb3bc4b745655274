import { familySync } from "detect-libc";

/** A system that has native packages of its own. */
export interface Platform {
  /** As napi-rs names it, such as linux-arm64-gnu. */
  readonly name: string;
  readonly rustTarget: string;
  /** For package.json. By these npm chooses a package, or refuses it in one sentence. */
  readonly fields: { readonly os: [string]; readonly cpu: [string]; readonly libc: [string] };
}

const MACHINES = { x64: "x86_64", arm64: "aarch64" };
const LIBRARIES = { gnu: "glibc", musl: "musl" };

export const PLATFORMS: readonly Platform[] = Object.entries(LIBRARIES).flatMap(([abi, libc]) =>
  Object.entries(MACHINES).map(([cpu, machine]) => ({
    name: `linux-${cpu}-${abi}`,
    rustTarget: `${machine}-unknown-linux-${abi}`,
    fields: { os: ["linux"], cpu: [cpu], libc: [libc] },
  })),
);

export function platformNamed(name: string): Platform {
  const found = PLATFORMS.find((platform) => platform.name === name);
  if (found) return found;
  throw new Error(`there is no platform ${name}; there are ${PLATFORMS.map((each) => each.name).join(", ")}`);
}

export const ownPlatform = (): Platform =>
  platformNamed(`${process.platform}-${process.arch}-${familySync() === "musl" ? "musl" : "gnu"}`);

export const enginePackage = ({ name }: Platform): string => `@ptx/engine-${name}`;
