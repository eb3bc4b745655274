import type { Recording } from "../../sources/recording.js";
import type { Explanation } from "../causes/types.js";
import { amountDifferences, type Calls, outcomeDifferences } from "./calls.js";
import { environmentDifferences } from "./environment.js";
import { fileDifferences, type Side } from "./files.js";
import { commonCallsIn, differInArchitecture, withCommonNames } from "./machines.js";
import { Naming } from "./naming.js";
import { nodesOf, pair, wordLimitOf } from "./pairing.js";
import { processDifferences } from "./processes.js";
import { Profile } from "./profile.js";
import { ranked } from "./ranking.js";
import type { ComparedRun, RecordingDiff } from "./types.js";

export async function profileOf(recording: Recording): Promise<Profile> {
  const profile = new Profile(recording);
  for await (const events of recording.batches()) for (const event of events) profile.add(event);
  return profile;
}

export function compare(a: Profile, b: Profile, withAmounts: boolean): RecordingDiff {
  const namings = [new Naming(a, b), new Naming(b, a)] as const;
  const trees = [a.processes.finish(), b.processes.finish()] as const;
  const limit = Math.min(
    a.recording.log ? wordLimitOf(trees[0]) : Infinity,
    b.recording.log ? wordLimitOf(trees[1]) : Infinity,
  );
  const nodes = [nodesOf(trees[0], namings[0], limit), nodesOf(trees[1], namings[1], limit)] as const;
  const pairing = pair(...nodes);
  const explanations = [a.explainer.finish(a.recording), b.explainer.finish(b.recording)] as const;
  const sideOf = (profile: Profile, index: 0 | 1): Side => ({
    profile,
    naming: namings[index],
    paired: new Set(pairing.pairs.map((partners) => partners[index].process)),
    aliases: new Map(
      pairing.pairs.map((partners) => [partners[index].process.programs[0], partners[0].process.programs[0]]),
    ),
    blamed: explanations[index].causes.slice(0, 1).map(({ subject }) => subject),
  });
  const sides = [sideOf(a, 0), sideOf(b, 1)] as const;
  const isFull = [a, b].some(({ dealings, processes }) => dealings.refusals + processes.omitted > 0);
  const isPorted = differInArchitecture(a, b);
  const isNarrowedAlike = narrowingOf(a, isPorted) === narrowingOf(b, isPorted);
  const callsOf = ({ tallies, duration }: Profile): Calls => ({
    tallies: isPorted ? withCommonNames(tallies) : tallies,
    duration,
  });
  const calls = [callsOf(a), callsOf(b)] as const;
  const differences = ranked([
    ...processDifferences(pairing, nodes),
    ...fileDifferences(sides, isNarrowedAlike && !isFull),
    ...outcomeDifferences(...calls),
    ...environmentDifferences(sides),
    ...(withAmounts ? amountDifferences(...calls) : []),
  ]);
  const notes = [
    isPorted &&
      `A ran on ${a.recording.header.machine} and B on ${b.recording.header.machine}, so names have ARCH in place of either.`,
    !isNarrowedAlike && "The recordings were narrowed differently, so only the files that both name are compared.",
    isFull && "The runs are too large to be compared whole, so only their first files and processes are.",
    Boolean(a.environment) !== Boolean(b.environment) &&
      `Only ${a.environment ? "A" : "B"} has its environment recorded.`,
    [a, b].every(({ environment }) => environment) &&
      [a, b].some(({ environment }) => environment?.some(({ isCut }) => isCut)) &&
      "Only the beginnings of long variables were recorded. Recording with -s 4096 keeps more.",
  ].filter((note) => typeof note === "string");
  return { a: runOf(explanations[0]), b: runOf(explanations[1]), differences, notes };
}

const runOf = ({ command, exitCode, signal }: Explanation): ComparedRun => ({ command, exitCode, signal });

function narrowingOf(profile: Profile, isPorted: boolean): string {
  const { header, selection } = profile.recording;
  const { syscalls, statuses, errors, paths } = selection;
  return header.narrowed ? JSON.stringify([isPorted ? commonCallsIn(profile) : syscalls, statuses, errors, paths]) : "";
}
