import { closeSync, openSync } from "node:fs";
import type { Duplex } from "node:stream";
import { bytesOption, engine, invalidOption, listOption, PtxError, type wire } from "@ptx/core";
import { describeInheritance } from "./inheritance.js";
import type { ByteString, LaunchOptions, StdioEntry } from "./options.js";

const STDIO_WORDS = ["inherit", "ignore", "pipe", "closed"];

function environmentOf(env: NonNullable<LaunchOptions["env"]>): Uint8Array[] {
  if (typeof env !== "object" || env === null) throw invalidOption("env", "an object or an array", env);
  const entries: readonly ByteString[] = Array.isArray(env)
    ? env
    : Object.entries(env).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
  return entries.map((entry) => bytesOption("an entry of env", entry));
}

function stdioEntries(stdio: NonNullable<LaunchOptions["stdio"]>): [fd: number, entry: StdioEntry][] {
  const given = typeof stdio === "string" ? [stdio, stdio, stdio] : listOption("stdio", stdio);
  const entries: [number, StdioEntry][] = [];
  for (let fd = 0; fd < Math.max(given.length, 3); fd++) {
    const entry = given[fd] ?? (fd < 3 ? "inherit" : undefined);
    if (entry === undefined) continue;
    if (!STDIO_WORDS.includes(entry as string) && !(Number.isInteger(entry) && Number(entry) >= 0)) {
      throw invalidOption("an entry of stdio", `a descriptor or one of ${STDIO_WORDS.join(", ")}`, entry);
    }
    if (entry === "pipe" && "deno" in process.versions) {
      throw new PtxError(
        "UNSUPPORTED_SYSTEM",
        'stdio cannot be "pipe" under Deno, which uses only descriptors that it opened',
      );
    }
    entries.push([fd, entry]);
  }
  return entries;
}

function describeLaunch(
  command: ByteString,
  args: readonly ByteString[],
  options: LaunchOptions,
): wire.Launch.$Properties {
  const file = bytesOption("the command", command);
  if (options.user !== undefined && typeof options.user !== "string")
    throw invalidOption("user", "a string", options.user);
  const name = options.argv0 === undefined ? file : bytesOption("argv0", options.argv0);
  return {
    file,
    argv: [name, ...listOption("the arguments", args).map((arg) => bytesOption("an argument", arg))],
    env: environmentOf(options.env ?? process.env),
    cwd: options.cwd === undefined ? undefined : bytesOption("cwd", options.cwd),
    user: options.user,
    ...describeInheritance(options.inherit ?? {}),
  };
}

/**
 * Describes a command to the engine. `start` must not return before the engine has forked, because the command's
 * ends of its pipes are closed here right after.
 */
export function launchWith<Started>(
  command: ByteString,
  args: readonly ByteString[],
  options: LaunchOptions,
  start: (launch: wire.Launch.$Properties) => Started,
): { started: Started; stdio: (Duplex | null)[] } {
  const launch = describeLaunch(command, args, options);
  const entries = stdioEntries(options.stdio ?? "inherit");
  const theirs: number[] = [];
  const ours = new Map<number, number>();

  function open(fd: number, entry: "ignore" | "pipe"): number {
    try {
      const [source, ourEnd] = entry === "pipe" ? engine().socketPair() : [openSync("/dev/null", "r+")];
      if (ourEnd !== undefined) ours.set(fd, ourEnd);
      theirs.push(source as number);
      return source as number;
    } catch (cause) {
      if (cause instanceof PtxError) throw cause;
      throw new PtxError("SYSTEM_ERROR", `cannot set up descriptor ${fd}: ${(cause as Error).message}`, { cause });
    }
  }

  try {
    launch.descriptors = entries.map(([fd, entry]) => {
      if (entry === "closed") return { fd };
      return { fd, source: entry === "inherit" ? fd : typeof entry === "number" ? entry : open(fd, entry) };
    });
    const started = start(launch);
    const length = Math.max(2, ...ours.keys()) + 1;
    return { started, stdio: Array.from({ length }, (_, fd) => streamOf(fd, ours.get(fd))) };
  } catch (error) {
    theirs.push(...ours.values());
    throw error;
  } finally {
    for (const fd of theirs) closeSync(fd);
  }
}

function streamOf(commandFd: number, fd: number | undefined): Duplex | null {
  if (fd === undefined) return null;
  const { Socket } = require("node:net") as typeof import("node:net");
  return new Socket({ fd, readable: commandFd !== 0, writable: commandFd !== 1 && commandFd !== 2 });
}

/** When the command is over. As `child_process` does, this lets the pipes that nobody reads reach their end. */
export function windUpStdio(stdio: readonly (Duplex | null)[]): void {
  stdio[0]?.destroy();
  for (const stream of stdio.slice(1))
    if (stream?.readableFlowing === null && stream.readableLength === 0) stream.read(0);
}
