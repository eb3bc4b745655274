// Which config files did it look for, and in what order? node config-files.mjs git status
import { FileTracker, trace } from "@ptx/sdk";

const LIKE_CONFIG = /^\/etc\/(?!ld\.so)|\/\.[^/]+$|\/\.config\/|(rc|config|\.(conf|cfg|ini|json|toml|ya?ml))$/;

const options = { syscalls: ["%file", ...FileTracker.syscalls], stdio: ["inherit", 2, 2] };
const run = trace(process.argv[2], process.argv.slice(3), options);
const tracker = new FileTracker(options);
const outcomes = new Map();

for await (const event of run) {
  tracker.follow(event);
  for (const { kind, path } of tracker.effects(event)) {
    if (kind !== "unknown" && LIKE_CONFIG.test(path)) outcomes.set(path, kind === "miss" ? event.error : "found");
  }
}

for (const [path, outcome] of outcomes) console.log(outcome.padEnd(8), JSON.stringify(path));
