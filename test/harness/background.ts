import { spawn } from "node:child_process";
import { once } from "node:events";
import { onTestFinished } from "vitest";

/**
 * Starts a command to attach to, and kills it when the test ends. A shell stands in between, because the SDK
 * refuses the host's own children. `status` is the shell's view of how it ended.
 */
export async function startInBackground(command, args = [], options = {}) {
  const script = `sh -c 'echo $$ >&3; exec "$@" 3>&-' sh "$@"; exit $?`;
  const shell = spawn("sh", ["-c", script, "sh", command, ...args], { ...options, stdio: Array(4).fill("pipe") });
  const status = once(shell, "exit").then(([code]) => code);
  const pid = Number(String((await once(shell.stdio[3], "data"))[0]));
  onTestFinished(async () => {
    try {
      if (shell.exitCode === null) process.kill(pid, "SIGKILL");
    } catch (error) {
      if (error.code !== "ESRCH") throw error;
    }
  });
  return { pid, status, stdin: shell.stdin, stdout: shell.stdout };
}
