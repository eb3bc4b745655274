import { commands, loadCommand } from "./commands/index.js";
import { flagsOf, type NamedCommand } from "./flags/command.js";
import { parseArguments } from "./flags/parse.js";
import { suggestion } from "./flags/suggestion.js";
import { usageError } from "./flags/usage-error.js";
import { version } from "./manual/version.js";
import { Destination } from "./output/destination.js";
import { isClosedOutput, reportFailure } from "./output/failure.js";
import { type Ending, FAILURE, SUCCESS } from "./process/ending.js";
import { commandLine, inherited } from "./process/inherited.js";
import { native } from "./process/native.js";
import { SIGNALS } from "./process/signals.js";

/** Runs the command line, and ends the process. */
export async function main(): Promise<never> {
  native.becomePtx(inherited?.ignoredSignals ?? []);
  process.on("uncaughtException", (error) => end(reportFailure(error)));
  process.on("beforeExit", () => end(reportFailure(new Error("the command was left waiting for nothing"))));
  return end(await run(commandLine()).catch(endingAfter));
}

export async function run([name, ...words]: readonly string[]): Promise<Ending> {
  if (name === undefined) return printOverview(Destination.stderr(), FAILURE);
  if (name === "help" && words[0] !== undefined) return run([helpTopic(words[0]), "--help"]);
  if (["help", "--help", "-h"].includes(name)) return printOverview(Destination.stdout(), SUCCESS);
  if (["--version", "-V"].includes(name)) return print(`ptx ${version}\n`);

  const entry = commands.find((candidate) => candidate.name === name);
  if (!entry) {
    const names = commands.map((command) => command.name);
    (await import("./commands/implied-trace.js")).checkImpliedTrace(name, names);
    return run(["trace", name, ...words]);
  }
  const command = await loadCommand(entry);
  const { troubleStatus } = command;
  if (troubleStatus === undefined) return runCommand(command, words);
  return runCommand(command, words).catch((error: unknown) => {
    const ending = endingAfter(error);
    return "status" in ending ? { status: troubleStatus } : ending;
  });
}

async function runCommand(command: NamedCommand, words: readonly string[]): Promise<Ending> {
  const operandEndsFlags = command.operands === "command";
  const args = parseArguments(words, { name: command.name, flags: flagsOf(command), operandEndsFlags });
  if (args.has("help")) return print((await import("./manual/help.js")).commandHelp(command));
  if (args.has("version")) return run(["--version"]);
  if (!operandEndsFlags || args.operands.length === 0) native.takeBackTimersAndLimits();
  return command.run(args);
}

/** `ptx help ls` must not run ls. */
function helpTopic(name: string): string {
  const names = commands.map((command) => command.name);
  if (names.includes(name)) return name;
  throw usageError(`"${name}" is not a ptx command; ${suggestion(name, names, "ptx --help lists the commands")}`);
}

async function print(text: string): Promise<Ending> {
  await Destination.stdout().write(text);
  return SUCCESS;
}

async function printOverview(destination: Destination, ending: Ending): Promise<Ending> {
  await destination.write((await import("./manual/help.js")).overview(commands));
  return ending;
}

function endingAfter(error: unknown): Ending {
  const diesOfClosedPipe = isClosedOutput(error) && !inherited?.ignoredSignals.includes(SIGNALS.SIGPIPE);
  return diesOfClosedPipe ? { signal: SIGNALS.SIGPIPE } : reportFailure(error);
}

function end(ending: Ending): never {
  if ("signal" in ending) return native.endBySignal(ending.signal);
  // Only Node's own exit writes a profile.
  return inherited ? native.endWithStatus(ending.status) : process.exit(ending.status);
}
