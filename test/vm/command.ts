// npm run vm: builds ptx for a guest, and runs a command there.
import { existsSync, realpathSync, statSync } from "node:fs";
import { constants } from "node:os";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { run } from "../../scripts/commands.js";
import { crossBuild } from "../../scripts/native.js";
import { architectureNamed, host, rustTarget } from "./machine/architectures.js";
import { compilerFor } from "./machine/compiler.js";
import { runInGuest } from "./machine/guest.js";

const USAGE = `Usage: npm run vm -- [OPTION]... -- COMMAND [ARGUMENT]...

  --arch x86_64|arm64       the guest's architecture; by default, this machine's
  --build all|cross|none    build everything (the default), only another architecture's native files, or nothing
  --share FOLDER            let the guest see this folder too
  --share-writable FOLDER   the same, and keep what the guest writes there
  --package NAME            add this Debian package to a guest of another architecture
  --cores N                 how many cores the guest has; by default, 2
  --cpu MODEL               the processor, as qemu's -cpu names it`;

/** As `env` and `timeout` do, so that it is not taken for a status of the command's. */
const OWN_FAILURE = 125;
const workingFolder = process.env.INIT_CWD ?? process.cwd();

function folderAt(name: string): string {
  const path = resolve(workingFolder, name);
  if (!existsSync(path) || !statSync(path).isDirectory()) throw new Error(`cannot share ${path}: it is not a folder`);
  return realpathSync(path);
}

async function main(): Promise<number> {
  const { values, positionals: command } = parseArgs({
    allowPositionals: true,
    options: {
      arch: { type: "string", default: host.name },
      build: { type: "string", default: "all" },
      share: { type: "string", multiple: true, default: [] },
      "share-writable": { type: "string", multiple: true, default: [] },
      package: { type: "string", multiple: true, default: [] },
      cores: { type: "string", default: "2" },
      cpu: { type: "string" },
      help: { type: "boolean" },
    },
  });
  if (values.help) {
    console.log(USAGE);
    return 0;
  }
  const architecture = architectureNamed(values.arch);
  if (command.length === 0) throw new Error(`a command is needed\n${USAGE}`);
  if (!["all", "cross", "none"].includes(values.build)) throw new Error("--build takes all, cross or none");
  if (!/^[1-9]\d?$/.test(values.cores)) throw new Error("--cores takes a number from 1 to 99");
  if (architecture === host && values.package.length > 0) {
    throw new Error("this guest runs the host's own programs, so install the package here instead of using --package");
  }
  const guest = {
    architecture,
    cores: Number(values.cores),
    processor: values.cpu,
    shares: values.share.map(folderAt),
    writableShares: values["share-writable"].map(folderAt),
    packages: values.package,
    folder: workingFolder,
    output: process.stdout,
  };

  if (values.build === "all") run("sh", ["scripts/build.sh", "--quiet"]);
  if (values.build !== "none" && architecture !== host) crossBuild(rustTarget(architecture), compilerFor(architecture));
  return runInGuest(guest, command);
}

// An exit removes the scratch folders, and the guest stops once nobody reads its port.
for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
  process.on(name, () => process.exit(128 + constants.signals[name]));
}
process.stdout.on("error", () => process.exit(128 + constants.signals.SIGPIPE));

process.exitCode = await main().catch((error: Error) => {
  console.error(`vm: ${error.message}`);
  return OWN_FAILURE;
});
