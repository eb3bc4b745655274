// A command that cannot be started leaves no trace, so its failure is explained from the file system.
import { existsSync } from "node:fs";
import { posix } from "node:path";
import { errnoMessage, errnoNumber, type PtxError } from "@ptx/core";
import { baseName } from "../searches/names.js";
import { explanationOf } from "./explanation.js";
import type { Finding } from "./finding.js";
import type { Explanation } from "./types.js";
import { LIKELY } from "./weighing.js";

const DEFAULT_PATH = "/usr/local/bin:/usr/bin:/bin";
/** As shells have them. */
const STATUSES: Readonly<Record<string, number>> = { COMMAND_NOT_EXECUTABLE: 126, COMMAND_NOT_FOUND: 127 };
const ERRORS = "ENOTDIR EISDIR ENOEXEC ETXTBSY E2BIG ELOOP ENAMETOOLONG EPERM ENOMEM ELIBBAD EIO".split(" ");

/** Undefined if the error is not the command's fault. */
export function explainLaunch(
  error: PtxError,
  command: readonly string[],
  path = DEFAULT_PATH,
): Explanation | undefined {
  const exitCode = STATUSES[error.code];
  if (exitCode === undefined) return undefined;
  const [name = ""] = command;
  const places = name.includes("/")
    ? [posix.resolve(name)]
    : path.split(":").map((folder) => posix.resolve(folder, name));
  const present = places.find((place) => existsSync(place));
  const stated = ERRORS.find((known) => error.message.endsWith(errnoMessage(errnoNumber(known))));
  const finding: Finding = {
    error: stated ?? (exitCode === STATUSES.COMMAND_NOT_FOUND ? "ENOENT" : "EACCES"),
    intent: "run",
    place: "argument",
    subjects: present ? [present] : [...new Set(places)],
    calls: [],
    at: { step: 0, work: 0, opens: 0 },
    outcome: "failed",
    exists: present !== undefined,
  };
  const program = baseName(name);
  const process = { pid: 0, program, lineage: [program], stderr: "" };
  const suspect = { finding, process: { ...process, program: "ptx" }, merit: LIKELY, doubt: 0, echo: undefined };
  const ending = { exitCode, signal: null };
  const verdict = { ...ending, suspects: [suspect], origin: process, isLoud: false, isMuted: false };
  const explanation = explanationOf(ending, verdict, { command, isHere: true, notes: [] });
  return { ...explanation, causes: explanation.causes.map((cause) => ({ ...cause, program })), origin: process };
}
