// Workloads that run to their end.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Command, compiled, folder, measure, median } from "../measuring.js";
import { project, tree } from "../workloads.js";
import { POLICY_FILE, underContainerPolicy } from "./container-policy.js";
import { type Recorder, Refusal, type Run, type Workload } from "./recorders.js";

const START_UP_ROUNDS = 3;

function startUpSeconds(prefix: Command): number {
  try {
    return median(Array.from({ length: START_UP_ROUNDS }, () => measure([...prefix, "true"]).wall));
  } catch (error) {
    throw new Refusal((error as Error).message);
  }
}

function timing(command: Command, wrapper: Command = []): (recorder: Recorder) => Run {
  return (recorder) => {
    const prefix = [...wrapper, ...recorder.command];
    const startUp = startUpSeconds(prefix);
    const { wall, stdout } = measure([...prefix, ...command]);
    return { seconds: wall - startUp, stdout };
  };
}

function repeated(count: number, line: string, ...words: string[]): Command {
  return ["sh", "-ec", `i=0; while [ $i -lt ${Math.ceil(count)} ]; do ${line}; i=$((i + 1)); done`, "sh", ...words];
}

function treeReader(name: string, source: string, compiler: readonly string[]): Workload["prepare"] {
  return (scale) => timing([compiled(name, `software/${source}`, compiler), tree(scale)]);
}

export const commandWorkloads: Record<string, Workload> = {
  shell: {
    title: "A shell loop of `cat FILE \\| wc -l`",
    needs: {},
    isRepeatable: true,
    prepare(scale) {
      writeFileSync(join(folder, "lines"), "a line\n".repeat(100));
      return timing(repeated(1000 * scale, "cat lines | wc -l >/dev/null"));
    },
  },
  python: {
    title: "Python starting and importing",
    needs: { python3: "python3" },
    isRepeatable: true,
    prepare(scale) {
      // The one in PATH may be a version manager's script.
      const python = execFileSync("python3", ["-c", "import sys; print(sys.executable)"], { encoding: "utf8" }).trim();
      const imports = "import argparse, asyncio, json, logging, pathlib, subprocess, unittest";
      return timing(repeated(20 * scale, '"$1" -c "$2"', python, imports));
    },
  },
  build: {
    title: "A C build",
    needs: { make: "make" },
    isRepeatable: true,
    prepare: (scale) => timing(project(scale)),
  },
  go: {
    title: "A Go program that reads a tree of files",
    needs: { go: "golang-go" },
    prepare: treeReader("read-tree-go", "read-tree.go", ["go", "build"]),
  },
  static: {
    title: "The same in C, with static glibc",
    needs: {},
    isRepeatable: true,
    prepare: treeReader("read-tree-static", "read-tree.c", ["cc", "-O2", "-static"]),
  },
  musl: {
    title: "The same in C, with static musl",
    needs: { "musl-gcc": "musl-tools" },
    isRepeatable: true,
    prepare: treeReader("read-tree-musl", "read-tree.c", ["musl-gcc", "-O2", "-static"]),
  },
  container: {
    title: "`du` under a container's seccomp policy",
    needs: { [POLICY_FILE]: "golang-github-containers-common", "/usr/include/seccomp.h": "libseccomp-dev" },
    isRepeatable: true,
    prepare: (scale) => timing(["du", "-sl", ...Array<string>(3).fill(tree(scale))], underContainerPolicy()),
  },
};
