import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { explainRecording, explainTrace, formatExplanation, reportRecording, trace } from "@ptx/sdk";
import { afterAll, describe, expect, test } from "vitest";
import { made, realFolder, recordScript, writeRecording } from "../analysis/recordings.js";
import { failures } from "./failures.js";
import { holdPorts, stage } from "./staging.js";

const { ports, release } = await holdPorts();
afterAll(release);

const firstCause = ({ causes: [cause] }) => cause && `${cause.error} ${cause.subject}`;
const canMount = spawnSync("unshare", ["-rm", "mount", "-t", "tmpfs", "none", "/mnt"]).status === 0;

describe.each(Object.entries(failures))("%s", (_, rows) => {
  test.for(rows.map((row, index) => ({ row, index, fast: index % 2 === 1 })))(
    "$row.0: $row.1",
    async ({ row, fast }, { skip }) => {
      skip(row[0].startsWith("unshare") && !canMount, "user namespaces are not allowed here");
      const [program, args, options] = stage(row, realFolder(), ports);
      const run = trace(program, args, { ...options, fast, stringLimit: 1024, wholeWrites: [2] });
      for (const stream of [run.stdout, run.stderr]) stream.resume();
      const explanation = await explainTrace(run);
      expect(explanation.exitCode).not.toBe(0);
      expect(firstCause(explanation), formatExplanation(explanation)).toEqual(
        row[1] ? expect.stringMatching(row[1]) : undefined,
      );
    },
  );
});

describe("a recording", () => {
  const BUILD = "echo '#include <absent.h>' >a.c; echo 'all: a.o' >Makefile; make";

  test.for([{ fast: false }, { fast: true }, { stringLimit: 0 }])(
    "made with %j is explained by its shape",
    async (options) => {
      const { file } = await recordScript(BUILD, options);
      const explanation = await explainRecording(file);
      expect(explanation).toMatchObject({ exitCode: 2, signal: null, notes: [] });
      expect(explanation.causes).toMatchObject([{ error: "ENOENT", subject: "absent.h", program: "cc1" }]);
      const [{ lineage, tried, calls }] = explanation.causes;
      expect(lineage).toEqual(["sh", "make", "cc", "cc1"]);
      expect(tried).toContain("/usr/include/absent.h");
      expect(calls[0]).toMatch(/^openat\(.*absent\.h.* ENOENT/);
      expect((await reportRecording(file, { syscalls: ["read"] })).explanation).toEqual(explanation);
    },
  );

  test("of a command that succeeded has no cause, whatever failed in it", async () => {
    const { file } = await recordScript("cat absent; true");
    expect(await explainRecording(file)).toMatchObject({ exitCode: 0, causes: [], origin: null });
    expect((await reportRecording(file)).explanation).toBeNull();
  });

  test("without a cause still says where the failure began", async () => {
    const { file } = await recordScript("set -e; ls >/dev/null; expr 1 / 0; echo on", { stringLimit: 100 });
    const { causes, origin } = await explainRecording(file);
    expect([causes, origin.lineage, origin.stderr]).toEqual([[], ["sh", "expr"], "expr: division by zero\n"]);
  });

  test("names no interpreter from a script that has changed since", async () => {
    const { file, cwd } = await recordScript("echo '#!/absent/one' >run; chmod +x run; ./run");
    expect(firstCause(await explainRecording(file))).toBe("ENOENT /absent/one");
    writeFileSync(join(cwd, "run"), "#!/absent/two\n");
    spawnSync("touch", ["-d", "tomorrow", "run"], { cwd });
    expect(firstCause(await explainRecording(file))).toBe(`ENOENT ${cwd}/run`);
  });

  test("that is narrowed or cut says so", async () => {
    const narrowed = await explainRecording((await recordScript("cat absent", { syscalls: ["%file"] })).file);
    expect([firstCause(narrowed), narrowed.notes]).toEqual([
      expect.stringMatching(/absent$/),
      [expect.stringMatching(/narrowed/)],
    ]);
    const file = writeRecording([
      made.launch(1, 0),
      ...Array.from({ length: 5000 }, (_, at) => made.open(1, at, "a", 3)),
    ]);
    writeFileSync(file, readFileSync(file).subarray(0, -100));
    expect((await explainRecording(file)).notes).toEqual([
      expect.stringMatching(/intact/),
      expect.stringMatching(/end/),
    ]);
  });

  test("keeps traced bytes as text", async () => {
    const { file } = await recordScript(`printf '\\033]0;x\\a\\233' >&2; cat "$(printf 'a\\033[2J\\377')"`);
    const explanation = await explainRecording(file);
    expect(formatExplanation(explanation)).toContain("a\\x1b[2J\\xff");
    for (const json of [false, true]) expect(formatExplanation(explanation, { json })).not.toMatch(/[^\P{Cc}\n]/u);
  });
});

test.for(["-f", "-f -tt -T -yy", "-f -qq -s 200", ""])("a log of strace %s is explained", async (flags) => {
  const cwd = realFolder();
  spawnSync("strace", [...flags.split(" ").filter(Boolean), "-o", "log", "sh", "-c", "ls; exec cat absent"], { cwd });
  const explanation = await explainRecording(join(cwd, "log"));
  expect([explanation.exitCode, firstCause(explanation)]).toEqual([1, expect.stringMatching(/^ENOENT .*absent$/)]);
});
