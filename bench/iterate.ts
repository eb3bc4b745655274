// Reads a recording through the SDK, touching one field of each event, and prints how many had it.
import { openRecording } from "@ptx/sdk";

const [field = "", file = ""] = process.argv.slice(2);
let count = 0;
for await (const event of await openRecording(file)) if (event[field as keyof typeof event]) count++;
console.log(count);
