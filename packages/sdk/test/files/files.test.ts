import { execFileSync } from "node:child_process";
import { mkdirSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { createFormatter, FileTracker, openRecording, reportRecording, trace } from "@ptx/sdk";
import { describe, expect, test } from "vitest";
import { isArm } from "../../../../test/harness/processor.js";
import { compile, root } from "../../../../test/harness/programs.js";
import { made, realFolder, record, recordScript, writeRecording } from "../analysis/recordings.js";

const REFUSED = 77;
const program = () => compile(new URL("operations.c", import.meta.url));

function tree(cwd = realFolder()) {
  for (const folder of ["real/sub", "real/private", "root"]) mkdirSync(`${cwd}/${folder}`, { recursive: true });
  for (const name of [..."abcdef", "real/a"]) writeFileSync(`${cwd}/${name}`, "content");
  writeFileSync(`${cwd}/script`, "#!/no/interpreter\n", { mode: 0o755 });
  const links = { link: "a", dangling: "no-target", deep: "real/sub", "real/absolute": "/a" };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, `${cwd}/${name}`);
  return cwd;
}

/** The rows under `cwd`, as their path from there, and their real path if that differs. */
function names(cwd, rows, detail = (_) => "") {
  const inside = rows.filter(({ path }) => path.startsWith(`${cwd}/`));
  const name = ({ path, realPath }) => (path === realPath ? path : `${path}=${realPath}`).replaceAll(`${cwd}/`, "");
  return inside.map((row) => `${name(row)} ${detail(row)}`.trim());
}

async function eventsOf(source) {
  const events = [];
  for await (const event of source) events.push(event);
  return events;
}

describe.each([{ fast: false }, { fast: true }])("fast: $fast", ({ fast }) => {
  async function reportOn(operation, skip) {
    const { file, cwd, exitCode, pid } = await record(program(), [operation], { cwd: tree(), fast });
    skip(exitCode === REFUSED, "this system refuses a call that the test needs");
    expect(exitCode).toBe(0);
    return { ...(await reportRecording(file)), cwd, file, pid };
  }

  test("a path leads through links as the kernel has it", async () => {
    const script = "cat link deep/../a; test -e b; cd deep; cat ../a; cd -P ..; mv ../real ../moved; cat a";
    const { file, cwd } = await recordScript(script, { cwd: tree(), fast });
    const { files, notes } = await reportRecording(file);
    expect(names(cwd, files.read, (row) => row.formerPath?.slice(cwd.length) ?? row.removed)).toEqual([
      "link=a false",
      "moved/a /real/a",
      "real/a true",
    ]);
    expect(names(cwd, files.links, (row) => row.target)).toEqual(["deep real/sub", "link a"]);
    expect(names(cwd, files.inspected)).toContain("b");
    expect(notes).toEqual([]);
  });

  test("a link that is replaced leads to each of its targets in turn", async () => {
    const script =
      "for name in a b c d; do ln -sfn $name link; i=0; while [ $((i += 1)) -lt 99 ]; do : <link; done; done";
    const { file, cwd } = await recordScript(script, { cwd: tree(), fast });
    const { files } = await reportRecording(file);
    expect(names(cwd, files.read, (row) => row.count).sort()).toEqual([..."abcd"].map((name) => `link=${name} 98`));
  });

  test("a script's interpreters and the loader are read", async () => {
    const cwd = tree();
    writeFileSync(`${cwd}/inner`, "#! /bin/sh -e\n", { mode: 0o755 });
    writeFileSync(`${cwd}/outer`, "#!./inner\n", { mode: 0o755 });
    const { files } = await reportRecording((await record("./outer", [], { cwd, fast })).file);
    const loader = /interpreter: (.*)]/.exec(execFileSync("readelf", ["-l", "/bin/sh"], { encoding: "utf8" }))[1];
    const executed = new Set(files.read.filter((row) => row.executed).map(({ realPath }) => realPath));
    expect(executed).toEqual(new Set([`${cwd}/outer`, `${cwd}/inner`, realpathSync("/bin/sh"), realpathSync(loader)]));
  });

  test("every kind of change is listed", async ({ skip }) => {
    const { files, cwd, notes } = await reportOn("changes", skip);
    expect(names(cwd, files.changed, (row) => row.changes.join()).sort()).toEqual([
      ...["b removed", "c times", "d attributes", "fifo made", "hard linked", "link owner", "link=a mode"],
      ...["made made", "named linked", "symlink made"],
    ]);
    expect(names(cwd, files.written, (row) => row.bytes)).toEqual(["e 0", "fifo 0", "hard 0", "named 4", "symlink 0"]);
    expect(notes).toEqual([]);
  });

  test("ENOENT is blamed on what was absent", async ({ skip }) => {
    const { files, cwd } = await reportOn("absences", skip);
    expect(names(cwd, files.missing)).toEqual(["no-detour", "no-directory", "no-parent", "no-source", "no-target"]);
    expect(files.missing.map(({ path }) => path)).toContain("/no/interpreter");
  });

  test.for(["in_root", "jail"])("an absolute link stays within another root: %s", async (operation, { skip }) => {
    const { files, cwd } = await reportOn(operation, skip);
    expect([names(cwd, files.read), names(cwd, files.links)]).toEqual([["real/a"], ["real/absolute"]]);
  });

  test("files in another mount namespace have their names from outside, if they have any", async ({ skip }) => {
    const { files, cwd, notes, pid } = await reportOn("container", skip);
    expect([names(cwd, files.read), names(cwd, files.written)]).toEqual([["real/a"], ["real/new"]]);
    expect(notes).toEqual([expect.stringMatching(`^Process ${pid} .*another mount namespace`)]);
  });

  test("what goes through io_uring is shown and counted", async ({ skip }) => {
    const { files, failures, cwd, file, notes } = await reportOn("through_ring", skip);
    expect(names(cwd, files.read, (row) => row.bytes)).toEqual(["link=a 7"]);
    expect(names(cwd, files.written, (row) => `${row.bytes} ${row.removed}`)).toEqual(["copy 0 false", "draft 7 true"]);
    expect([names(cwd, files.missing), notes]).toEqual([["absent"], []]);
    expect(failures.flatMap(({ syscalls }) => syscalls)).toContainEqual({ name: "IORING_OP_UNLINKAT", count: 1 });

    const enters = (await eventsOf(await openRecording(file))).filter(
      ({ type, name }) => type === "syscall" && name === "io_uring_enter",
    );
    const text = enters.map((event) => createFormatter().format(event)).join("");
    expect(text).toContain(' * submitted IORING_OP_OPENAT user_data=0x0: openat(AT_FDCWD, "link", O_RDONLY)\n');
    expect(text).toMatch(/ \* completed IORING_OP_READ user_data=0x1: pread64\(\d+, "content", 16, 0\) = 7\n/);
    expect(text).toContain(" * completed IORING_OP_NOP user_data=0x6 = 0\n");
    expect(JSON.parse(JSON.stringify(enters[5])).completions).toMatchObject([
      { userData: "0x5", result: -1, error: "ENOENT", call: { name: "unlinkat", args: { path: "absent" } } },
    ]);
  });

  test("a ring that the kernel polls gives a note", async ({ skip }) => {
    const { notes, pid } = await reportOn("polled_ring", skip);
    expect(notes).toEqual([expect.stringMatching(`^Process ${pid} .*io_uring`)]);
  });

  test("a process that hides its memory has its file listed, or a note", async ({ skip }) => {
    const { files, notes } = await reportOn("hidden", skip);
    expect([...files.read.map(({ path }) => path), ...notes].join()).toMatch(/\/etc\/passwd|could not be read/);
  });

  test.for([
    ["link", isArm ? "openat unlinkat write" : "creat unlink write"],
    ["a", isArm ? "openat unlinkat write" : "creat unlink write"],
    ["late", isArm ? "symlinkat openat write unlinkat" : "symlink creat write unlink"],
    ["real/one", "renameat"],
    ["root/one", ""],
    ["deep/../one", "renameat"],
    ["*.sock", "bind sendto"],
    ["", ""],
  ])("-P selects the same live and from a recording: %j", async ([name, expected]) => {
    const calls = (events) =>
      events
        .filter(({ type }) => type === "syscall")
        .map((call) => call.name)
        .join(" ");
    const [live, recorded] = [tree(), tree()];
    const run = trace(program(), ["selected"], { cwd: live, fast, paths: [`${live}/${name}`] });
    expect(calls(await eventsOf(run))).toBe(expected);
    const { file } = await record(program(), ["selected"], { cwd: recorded, fast });
    expect(calls(await eventsOf(await openRecording(file, { paths: [`${recorded}/${name}`] })))).toBe(expected);
  });
});

test("-P takes the name of the working directory literally", () => {
  const top = realFolder();
  for (const folder of ["[x]", "x"]) tree(`${top}/${folder}`);
  const opened = (pattern) => {
    const args = ["trace", "-o", "/dev/stdout", "-e", "openat", "-P", pattern, "cat", `${top}/[x]/b`, `${top}/x/b`];
    const text = execFileSync("sh", ["-c", '"$@" | cat', "sh", `${root}/node_modules/.bin/ptx`, ...args], {
      cwd: `${top}/[x]`,
      encoding: "utf8",
    });
    return text.match(/(?<=openat\(AT_FDCWD, ")[^"]+/g);
  };
  expect([opened("b"), opened("./[b]")]).toEqual([[`${top}/[x]/b`], [`${top}/[x]/b`]]);
});

test("effects are the same before and after the event is followed", async () => {
  const cwd = tree();
  const [before, after] = [new FileTracker(), new FileTracker()];
  const seen = [];
  for await (const event of trace("sh", ["-c", "read x <link; mv b g; ls real; rm g"], { cwd, stdio: "ignore" })) {
    const effects = before.effects(event);
    before.follow(event);
    after.follow(event);
    expect(after.effects(event)).toEqual(effects);
    seen.push(...names(cwd, effects, ({ kind }) => kind));
  }
  const expected = ["link follow", "link=a read", "g rename", "real list", "g remove"];
  expect([...new Set(seen)].filter((line) => !line.endsWith("inspect"))).toEqual(expected);
});

test("a descriptor that is not known gives a note, and a recording without lookups claims no real paths", async () => {
  const file = writeRecording([made.launch(1, 0), made.open(1, 10, "a", 3), made.call(1, 30, "write", [9], 5)]);
  const { files, notes } = await reportRecording(file);
  expect(files.read).toMatchObject([{ path: "/home/a", realPath: null }]);
  expect(notes).toEqual([expect.stringMatching(/^Process 1 \(app\) used descriptors/)]);
});
