// Whatever is done to a log, reading it ends in events or in one of our errors, and all that is printed is text.
import { openSync, readFileSync } from "node:fs";
import {
  diffRecordings,
  explainRecording,
  exportRecording,
  formatDiff,
  formatExplanation,
  formatJson,
  formatReport,
  indexRecording,
  PtxError,
  reportRecording,
} from "@ptx/sdk";
import { expect } from "vitest";
import { testWithStrace } from "../differential/harness";
import { compile, scratchFolder } from "../harness/programs";
import { readText, straceLog, streamOf, textOf } from "./harness";

const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 150);
const SAMPLES = [
  ["family.c", "-f -tt -T -yy 2>"],
  ["family.c", "-f -v -X verbose -e write=all"],
  ...["descriptors", "polling", "process", "files", "io"].map((name) => [
    `../differential/programs/${name}.c`,
    "-f -y",
  ]),
];
const SOCKETS = `7 socket(AF_INET, SOCK_STREAM, IPPROTO_TCP) = 3
7 bind(3, {sa_family=AF_INET, sin_port=htons(80), sin_addr=inet_addr("127.0.0.1")}, 16) = 0
7 listen(3, 1) = 0
7 accept4(3, {sa_family=AF_INET6, sin6_port=htons(9), inet_pton(AF_INET6, "::1", &sin6_addr)}, [128 => 28], SOCK_CLOEXEC) = 4
7 socketpair(AF_UNIX, SOCK_DGRAM, 0, [5, 6]) = 0
7 connect(5, {sa_family=AF_UNIX, sun_path=@"a"}, 4) = 0
7 sendto(5, "a", 1, 0, {sa_family=AF_UNIX, sun_path="/s"}, 4) = 1
7 sendmsg(5, {msg_name=NULL, msg_iov=[{iov_base="a", iov_len=1}], msg_control=[{cmsg_len=20, cmsg_level=SOL_SOCKET, cmsg_type=SCM_RIGHTS, cmsg_data=[3]}], msg_controllen=24}, 0) = 1
7 recvmsg(6, {msg_name=NULL, msg_iov=[{iov_base="a", iov_len=1}], msg_control=[{cmsg_len=20, cmsg_level=SOL_SOCKET, cmsg_type=SCM_RIGHTS, cmsg_data=[7]}], msg_controllen=24, msg_flags=0}, MSG_CMSG_CLOEXEC) = 1
7 sendmmsg(5, [{msg_hdr={msg_name=NULL, msg_iov=[{iov_base="a", iov_len=1}]}, msg_len=1}], 1, 0) = 1
7 recvmmsg(6, [{msg_hdr={msg_name=NULL, msg_iov=[{iov_base="a", iov_len=1}]}, msg_len=1}], 1, 0, NULL) = 1
7 recvfrom(4, "a", 1, MSG_PEEK, NULL, NULL) = 1
7 getsockopt(4, SOL_SOCKET, SO_ERROR, [ECONNREFUSED], [4]) = 0
7 getpeername(4, {sa_family=AF_INET, sin_port=htons(1), sin_addr=inet_addr("1.2.3.4")}, [16]) = 0
7 unshare(CLONE_FILES) = 0
7 +++ exited with 1 +++
`.repeat(8);
const TOKENS = [
  ...'"\\()[]{}<>,|=~@?\n\r\0\x1b\xff',
  "/*",
  "*/",
  " => ",
  "...",
  ") = 0",
  "-1",
  "NULL",
  "1e999",
  "9".repeat(25),
  "constructor",
  "__proto__",
  " <unfinished ...>\n",
  "<... read resumed>",
];

function seeded(seed) {
  let state = seed * 2654435761;
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

function mutated(text, below) {
  const lines = text.split("\n");
  const changes = [
    (line, at) => line.slice(0, at) + TOKENS[below(TOKENS.length)] + line.slice(at),
    (line, at) => line.slice(0, at) + line.slice(at + below(30)),
    (line, at) => line.slice(0, at),
    (line, at) => line.slice(0, at) + lines[below(lines.length)].slice(below(40)),
    (line, at) =>
      line.slice(0, at) + line.slice(at).replace(/\w+|\[[^[]*?\]|\{[^{]*?\}/, () => TOKENS[below(TOKENS.length)]),
    (line) => line.replace(/\(.*\)(?= *=)/, "()"),
    (line) => line.replace(/= -1 E.*/, "= 0"),
    (line) => line.replace(/= \d+$/, "= -1 EACCES (Permission denied)"),
    () => lines[below(lines.length)],
  ];
  return lines
    .map((line) => (below(3) ? line : changes[below(changes.length)](line, below(line.length + 1))))
    .join("\n");
}

async function useInEveryWay(text, nowhere) {
  const { events, error } = await readText(text);
  if (error && !(error instanceof PtxError)) throw error;
  const options = { color: false, hex: "non-ascii", stringLimit: 8, stacks: true, dumpWrites: { except: [] } };
  expect(textOf(events) + textOf(events, options)).toMatch(/^[ -~\n]*$/);
  for (const event of events) formatJson(event);
  if (error) return 0;
  expect(formatReport(await reportRecording(streamOf(text), { timeline: true }))).not.toContain("\x1b");
  for (const format of ["perfetto", "parquet"]) await exportRecording(streamOf(text), { format, output: nowhere });
  const why = formatExplanation(await explainRecording(streamOf(text)));
  const changes = formatDiff(await diffRecordings(streamOf(text), streamOf(SOCKETS), { counts: true }), { all: true });
  expect(why + changes).not.toMatch(/[^\P{Cc}\n]|NaN/u);
  const index = await indexRecording(streamOf(text));
  expect(await index.done).toBeUndefined();
  const rows = (await index.search({}).after(0)).events;
  for (const row of rows) index.argumentsOf(row);
  expect(rows.map(({ position }) => position)).toEqual([...rows.keys()]);
  expect(rows.flatMap(({ text, paths }) => [text, ...paths]).join("")).not.toMatch(/\p{Cc}/u);
  return events.length;
}

testWithStrace("mutated logs", async () => {
  const logs = SAMPLES.map(([source, flags]) => {
    const [path] = straceLog(scratchFolder(), flags, [compile(new URL(source, import.meta.url))]);
    return readFileSync(path, "latin1").slice(0, 30_000);
  }).concat(SOCKETS, SOCKETS);
  const nowhere = openSync("/dev/null", "w");
  let events = 0;
  for (let seed = 1; seed <= ROUNDS; seed++) {
    const text = mutated(logs[seed % logs.length], seeded(seed));
    events += await useInEveryWay(text, nowhere).catch((error) => {
      throw new Error(`with seed ${seed}`, { cause: error });
    });
  }
  expect(events).toBeGreaterThan(ROUNDS * 50);
});
