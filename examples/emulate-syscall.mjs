// Answers uname(2) in the kernel's place.
//   node examples/emulate-syscall.mjs uname -sr
import { debug } from "@ptx/sdk";

const FIELD_SIZE = 65;
const utsname = Buffer.alloc(6 * FIELD_SIZE);
for (const [index, field] of ["Plan9", "gnot", "4.0", "#1", "x86_64"].entries()) {
  utsname.write(field, index * FIELD_SIZE);
}

const [command, ...args] = process.argv.slice(2);
const app = await debug(command, args, { signals: [] });
await app.breakAt("uname", { module: "libc.so.6" });

let stop = await app.continue();
while (stop.type !== "exit") {
  if (stop.type === "breakpoint") {
    // The thread stops at its next syscall, which the kernel then skips.
    const { thread, args } = await stop.thread.runToSyscall({ emulate: true });
    await thread.writeMemory(args[0], utsname);
    await thread.setRegisters({ result: 0n });
  }
  stop = await app.continue();
}
process.exitCode = stop.exitCode ?? 1;
