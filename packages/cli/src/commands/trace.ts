import { captureFlags, readCapture } from "../flags/capture.js";
import type { Command } from "../flags/command.js";
import { displayFlags, readDisplay } from "../flags/display.js";
import { droppedCallsWarning, readSelection, selectionFlags } from "../flags/selection.js";
import { summaryFlags } from "../flags/summary.js";
import { readInjections, tamperingFlags } from "../flags/tampering.js";
import { readTarget, targetFlags } from "../flags/target.js";
import { Destination } from "../output/destination.js";
import { warn } from "../output/notice.js";
import { Printer } from "../output/printer.js";
import { becomeCommand } from "../tracing/daemon.js";
import { runTrace } from "../tracing/run-trace.js";

export const command: Command = {
  usage: ["[FLAGS] [--] COMMAND [ARGUMENT...]", "[FLAGS] -p PID"],
  description:
    "Runs a command, or attaches to a process, and prints its system calls and signals on stderr. Threads and " +
    "children are followed. Flags mean what they mean to strace. ptx ends as the command did.",
  operands: "command",
  groups: [targetFlags, selectionFlags, captureFlags, displayFlags, summaryFlags, tamperingFlags],
  examples: [
    { command: "ptx trace ls", purpose: "Everything that ls asks of the kernel" },
    { command: "ptx trace -e %file -Z git status", purpose: "The files that it looks for in vain" },
    { command: "ptx trace -yy -e %net -p 1234", purpose: "Whom a running process talks to" },
    { command: "ptx trace -c --duration 5s -p 1234", purpose: "Which calls take its time, over five seconds" },
    { command: "ptx trace --json -o calls.jsonl make", purpose: "A build, for another program to read" },
    { command: "ptx trace -e inject=write:error=ENOSPC:when=1 date", purpose: "How it copes with a full disk" },
  ],

  async run(args) {
    const display = readDisplay(args);
    const target = { ...readTarget(args), quiet: display.quiet };
    // Nothing that is printed depends on where paths lead.
    const options = { ...readSelection(args), ...readCapture(args), lookups: false, inject: readInjections(args) };
    const ending = becomeCommand(target);
    if (ending) return ending;
    const printer = new Printer(display, Destination.stderr());
    warn(droppedCallsWarning(args), display);
    return runTrace(target, options, async (run) => {
      try {
        printer.begin();
        for await (const events of run.batches()) await printer.print(events);
      } finally {
        await printer.finish();
      }
    });
  },
};
