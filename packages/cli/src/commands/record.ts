import { PtxError } from "@ptx/sdk";
import type { Command } from "./command.js";

export const command: Command = {
  usage: ["[FLAGS] FILE"],
  description: "Not built yet.",
  operands: "file",
  groups: [],
  examples: [],
  run: () => Promise.reject(new PtxError("USAGE", "ptx record is not built yet")),
};
