// Counts a function's calls, in every thread and child process.
//   node examples/count-calls.mjs malloc ls -l
import { debug } from "@ptx/sdk";

const [symbol, command, ...args] = process.argv.slice(2);
const app = await debug(command, args, { signals: [] });
await app.breakAt(symbol);

let calls = 0;
while ((await app.continue()).type === "breakpoint") calls++;
console.log(`${symbol}: ${calls} calls`);
