import { spawnSync } from "node:child_process";
import { expect } from "vitest";
import { compile } from "../harness/programs";
import { expectSameLines, testWithStrace, traceBoth } from "./harness";

testWithStrace("what bpf gives back is shown as strace does", ({ skip }) => {
  const program = compile(new URL("programs/bpf-replies.c", import.meta.url));
  skip(spawnSync(program).status === 77, "bpf is not allowed here");
  expectSameLines("bpf-replies", { masks: [/(?<=(next_id|duration)=0)( => \d+)?/g] });

  const lines = traceBoth([program], ["-v"]).ours.flat().join("\n");
  expect(lines).toMatch(/info=\{type=BPF_MAP_TYPE_ARRAY, id=\w+, key_size=4, value_size=8, .*name="counts"\}/);
  expect(lines).toMatch(/info=\{type=BPF_PROG_TYPE_SOCKET_FILTER, .*xlated_prog_len=16, .*name="accept"/);
});
