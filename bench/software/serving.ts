// Runs a server on loopback under a recorder, puts a load on it, and stops it.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { type Command, env, folder } from "../measuring.js";
import { type Recorder, Refusal, type Run } from "./recorders.js";

export const LOOPBACK = "127.0.0.1";
const PATIENCE_MS = 120_000;

export interface Server {
  command(port: number): Command;
  /** Gives the seconds that a request took. `share` is how much of the full load to apply. */
  load(port: number, share: number): number;
  /** The recorder attaches to it once it runs. */
  readonly isAttachedTo?: boolean;
}

class Background {
  readonly output = { stdout: "", stderr: "" };
  readonly ended: Promise<unknown>;
  readonly #child: ChildProcess;

  constructor(command: Command) {
    const [file = "", ...words] = command.map(String);
    this.#child = spawn(file, words, { cwd: folder, env, stdio: ["ignore", "pipe", "pipe"] });
    for (const name of ["stdout", "stderr"] as const)
      this.#child[name]?.on("data", (text) => (this.output[name] += text));
    this.ended = once(this.#child, "close").catch((error: Error) => (this.output.stderr += error.message));
  }

  get isRunning(): boolean {
    return this.#child.exitCode === null && this.#child.signalCode === null;
  }

  async until(isReady: () => boolean | Promise<boolean>): Promise<void> {
    for (const deadline = Date.now() + PATIENCE_MS; !(await isReady()); await setTimeout(20)) {
      const name = this.#child.spawnargs.join(" ");
      if (!this.isRunning) throw new Refusal(`${name} failed: ${await this.ended.then(() => this.output.stderr)}`);
      if (Date.now() > deadline) throw new Error(`${name} did not become ready`);
    }
  }
}

async function freePort(): Promise<number> {
  const listener = createServer().listen(0, LOOPBACK);
  await once(listener, "listening");
  const { port } = listener.address() as AddressInfo;
  await once(listener.close(), "close");
  return port;
}

function isListening(port: number): Promise<boolean> {
  const socket = connect(port, LOOPBACK);
  return once(socket, "connect")
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** perf is no tracer, so its file is the only sign that it has begun. The warm-up covers what remains. */
function hasAttached(recorder: Recorder, pid: number): boolean {
  if (recorder.command[0] === "perf") return existsSync(join(folder, recorder.output ?? ""));
  return /^TracerPid:\s*[1-9]/m.test(readFileSync(`/proc/${pid}/status`, "latin1"));
}

export async function serve(server: Server, recorder: Recorder, scale: number): Promise<Run> {
  if (recorder.output) rmSync(join(folder, recorder.output), { force: true });
  const port = await freePort();
  // The shell tells the server's pid, whichever recorder is in between.
  const announced = ["sh", "-c", 'echo $$; exec "$@" >/dev/null', "sh", ...server.command(port)];
  const launched = new Background([...(server.isAttachedTo ? [] : recorder.command), ...announced]);
  const pid = (): number => Number.parseInt(launched.output.stdout, 10);
  let recording = launched;
  let seconds: number;
  try {
    await launched.until(async () => pid() > 0 && (await isListening(port)));
    if (server.isAttachedTo && recorder.command.length > 0) {
      recording = new Background([...recorder.command, "-p", pid()]);
      await recording.until(() => hasAttached(recorder, pid()));
    }
    server.load(port, scale / 10);
    seconds = server.load(port, scale);
    // The load has held up the event loop, which must turn to learn of a recorder that ended meanwhile.
    await setTimeout(20);
    await recording.until(() => recording.isRunning);
  } finally {
    if (launched.isRunning && pid() > 0) process.kill(pid(), "SIGTERM");
    await Promise.all([launched.ended, recording.ended]);
  }
  return { seconds, stdout: recording.output.stdout };
}
