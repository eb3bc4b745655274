import type { Command } from "../flags/command.js";
import { refuseOperands } from "../flags/usage-error.js";
import { manualPage } from "../manual/manual-page.js";
import { Destination } from "../output/destination.js";
import { SUCCESS } from "../process/ending.js";
import { loadAllCommands } from "./index.js";

export const command: Command = {
  usage: [""],
  description: "Prints the manual page, in roff. `man ptx` may find another program of this name, from coreutils.",
  operands: "none",
  groups: [],
  examples: [{ command: "ptx manual | man -l -", purpose: "Read it" }],

  async run(args) {
    refuseOperands(args);
    await Destination.stdout().write(manualPage(await loadAllCommands()));
    return SUCCESS;
  },
};
