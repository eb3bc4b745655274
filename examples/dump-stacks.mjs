// Prints the stack of every thread of a live process, which then runs on.
//   node examples/dump-stacks.mjs PID
import { debug } from "@ptx/sdk";

const app = await debug(Number(process.argv[2]));
try {
  for (const thread of await app.threads()) {
    console.log(`thread ${thread.tid}`);
    for (const { address, symbol, module, file, line } of await thread.backtrace()) {
      console.log(`  ${symbol ?? `0x${address.toString(16)}`} at ${file ? `${file}:${line}` : (module ?? "?")}`);
    }
  }
} finally {
  await app.detach();
}
