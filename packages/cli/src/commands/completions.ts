import { syscallClassNames, syscallNames } from "@ptx/sdk";
import { bashCompletion } from "../completions/bash.js";
import { fishCompletion } from "../completions/fish.js";
import { zshCompletion } from "../completions/zsh.js";
import type { Command } from "../flags/command.js";
import { oneOf } from "../flags/values.js";
import { Destination } from "../output/destination.js";
import { SUCCESS } from "../process/ending.js";
import { loadAllCommands } from "./index.js";

const SHELLS = ["bash", "zsh", "fish"] as const;
const WRITERS = { bash: bashCompletion, zsh: zshCompletion, fish: fishCompletion };

export const command: Command = {
  usage: [SHELLS.join("|")],
  description: "Prints a script that completes ptx's commands, flags and syscall names in a shell.",
  operands: SHELLS,
  groups: [],
  examples: [
    { command: "source <(ptx completions bash)", purpose: "In ~/.bashrc" },
    { command: "source <(ptx completions zsh)", purpose: "In ~/.zshrc, after compinit" },
    { command: "ptx completions fish | source", purpose: "In ~/.config/fish/config.fish" },
  ],

  async run(args) {
    const write = WRITERS[oneOf(SHELLS)(args.operands.join(" "), "completions")];
    await Destination.stdout().write(write(await loadAllCommands(), [...syscallClassNames(), ...syscallNames()]));
    return SUCCESS;
  },
};
