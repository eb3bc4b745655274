import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../../../../test/harness/programs.js";
import { exited, forEachClient, killedBy, LAUNCH, run, storyOf } from "./sessions.js";

function file(content, mode) {
  const path = join(scratchFolder(), "file");
  writeFileSync(path, content, { mode });
  return path;
}

forEachClient((client) => {
  test("a command starts with one exec, and ends with its status", async () => {
    expect(storyOf(await run(client, "sh", ["-c", "exit 7"], exited(7)))).toEqual([...LAUNCH, "1 exit 7"]);
  });

  test("a command ends with the signal that killed it", async () => {
    const session = await run(client, "sh", ["-c", "kill -TERM $$"], killedBy("SIGTERM"));
    expect(storyOf(session)).toEqual([...LAUNCH, "1 signal SIGTERM", "1 killed SIGTERM"]);
  });

  test("a script without #! goes to the shell", async () => {
    const session = await run(client, file('exit "$1"\n', 0o755), ["3"], exited(3));
    expect(storyOf(session)).toEqual([...LAUNCH, "1 exit 3"]);
  });

  test("an exec that fails changes nothing, and a later one is seen", async () => {
    const session = await run(client, "env", ["PATH=/no/such:/usr/bin:/bin", "false"], exited(1));
    expect(storyOf(session)).toEqual([...LAUNCH, "1 exec", "1 exit 1"]);
  });

  test.runIf(process.getuid() === 0)("a command runs as another user", async () => {
    expect((await run(client, "id", ["-u"], exited(0), { user: "nobody", cwd: "/" })).stdout).toBe("65534\n");
  });

  test.for([
    ["is missing", () => "no-such-command", "COMMAND_NOT_FOUND", /no-such-command: command not found/],
    ["is a folder", scratchFolder, "COMMAND_NOT_EXECUTABLE", /Is a directory/],
    ["lacks permission", () => file("true", 0o644), "COMMAND_NOT_EXECUTABLE", /Permission denied/],
    ["is binary junk", () => file("\x7fELF\0\0", 0o755), "COMMAND_NOT_EXECUTABLE", /format/],
    ["lacks its interpreter", () => file("#!/no/such\n", 0o755), "COMMAND_NOT_FOUND", /interpreter/],
  ])("a command that %s is not launched", async ([, make, code, message]) => {
    await expect(client.launch(make(), [])).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  });

  test.for([
    [{ cwd: "/no/such" }, "BAD_DIRECTORY"],
    [{ user: "no-such-user" }, "UNKNOWN_USER"],
    [{ stdio: [987] }, "INVALID_OPTION"],
  ])("a launch with %j fails with %s", async ([options, code]) => {
    await expect(client.launch("true", [], options)).rejects.toMatchObject({ code });
  });
});
