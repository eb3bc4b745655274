import { eventually } from "../../../test/harness/conditions.js";
import { program, start } from "./run.js";

const PROMPT = "ready> ";

/** An interactive shell with job control, on a real pseudo-terminal. */
export async function openTerminal({ shell = ["bash", "--norc", "--noediting", "-i"], env = {} } = {}) {
  const session = start(program("terminal"), shell, {
    env: { PS1: PROMPT, TERM: "xterm", NO_COLOR: "", HISTFILE: "/dev/null", LC_ALL: "C", ...env },
  });
  let position = 0;
  const terminal = {
    read: session.read,
    type: (keys) => session.child.stdin.write(keys),
    close: () => session.child.stdin.end(),

    /** Waits for text that has not been waited for yet, and returns all up to its end. */
    async see(text) {
      const found = await eventually(() => session.seen.stdout.indexOf(text, position) + 1).catch(() => {
        throw new Error(`never saw ${JSON.stringify(text)} in:\n${session.seen.stdout.slice(position)}`);
      });
      const start = position;
      position = found - 1 + text.length;
      return session.seen.stdout.slice(start, position);
    },

    prompt: () => terminal.see(PROMPT),

    run(line) {
      terminal.type(`${line}\n`);
      return terminal.prompt();
    },
  };
  await terminal.prompt();
  return terminal;
}
