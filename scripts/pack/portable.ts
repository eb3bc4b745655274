// Builds native files that run on other machines. zig links for any platform, and against an old glibc.
import { join } from "node:path";
import { cached, unpackFromPypi } from "../cache.js";
import { run } from "../commands.js";
import { addRustTarget, CRATES, type NativeFiles, nativeFiles, targetFolder } from "../native.js";
import type { Platform } from "./platforms.js";

/** What Node itself needs. */
const OLDEST_GLIBC = "2.28";
const TOOLS = ["ziglang==0.14.1", "cargo-zigbuild==0.24.1"];

export function buildPortably({ name, rustTarget, fields }: Platform): NativeFiles {
  const tools = cached("zig", TOOLS, (folder) => unpackFromPypi(TOOLS, folder));
  addRustTarget(rustTarget);
  console.error(`Building for ${name}`);
  // A folder of its own, or this and the ordinary build would each make the other start again.
  const folder = join(targetFolder, "portable");
  const env = { ...process.env, CARGO_ZIGBUILD_ZIG_PATH: join(tools, "ziglang/zig") };
  const target = fields.libc[0] === "musl" ? rustTarget : `${rustTarget}.${OLDEST_GLIBC}`;
  const words = ["zigbuild", "--release", "--quiet", "--locked", "--target", target, "--target-dir", folder, ...CRATES];
  run(join(tools, "bin/cargo-zigbuild"), words, { env });
  return nativeFiles(rustTarget, folder);
}
