// Workloads that serve requests on loopback. The load is not traced, and shares the cores with the server.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Command, compiled, folder, measure, script } from "../measuring.js";
import type { Workload } from "./recorders.js";
import { LOOPBACK, type Server, serve } from "./serving.js";

const REDIS_NEEDS = { "redis-server": "redis-server", "redis-benchmark": "redis-tools" };

function secondsPerRequest(command: Command, rate: RegExp): number {
  const { stdout } = measure(command);
  const perSecond = Number(stdout.match(rate)?.[1]);
  if (!(perSecond > 0) || stdout.includes("Non-2xx"))
    throw new Error(`${command.join(" ")} got no answers:\n${stdout}`);
  return 1 / perSecond;
}

const redis: Server = {
  command: (port) => ["redis-server", "--bind", LOOPBACK, "--port", port, "--save", ""],
  load(port, share) {
    const requests = Math.max(500, Math.round(200_000 * share));
    const command = ["redis-benchmark", "-h", LOOPBACK, "-p", port, "-n", requests, "-t", "set", "--csv"];
    return secondsPerRequest(command, /^"SET","([\d.]+)"/m);
  },
};

function wrk(...flags: string[]): Server["load"] {
  return (port, share) => {
    const command = ["wrk", "-t1", "-c16", `-d${Math.ceil(5 * share)}s`, ...flags, `http://${LOOPBACK}:${port}/`];
    return secondsPerRequest(command, /^Requests\/sec:\s*([\d.]+)/m);
  };
}

function nginx(port: number): Command {
  const temporaryPaths = ["client_body", "fastcgi", "proxy", "scgi", "uwsgi"].map((name) => `${name}_temp_path .;`);
  writeFileSync(join(folder, "index.html"), "hello\n");
  // Under root, the worker would otherwise become a user that cannot read the folder.
  const configuration = `daemon off; pid nginx.pid; ${process.getuid?.() === 0 ? "user root;" : ""} events {}
    http { access_log off; ${temporaryPaths.join(" ")} server { listen ${LOOPBACK}:${port}; root .; } }`;
  writeFileSync(join(folder, "nginx.conf"), configuration);
  return ["nginx", "-p", folder, "-c", "nginx.conf", "-e", "stderr"];
}

function serving(make: () => Server): Workload["prepare"] {
  return (scale) => {
    const server = make();
    return (recorder) => serve(server, recorder, scale);
  };
}

function httpServer(program: Command): Server {
  return { command: (port) => [...program, port], load: wrk() };
}

export const serverWorkloads: Record<string, Workload> = {
  redis: { title: "redis, under redis-benchmark", needs: REDIS_NEEDS, prepare: serving(() => redis) },
  nginx: {
    title: "nginx, a connection for each request, under wrk",
    needs: { nginx: "nginx-light", wrk: "wrk" },
    prepare: serving(() => ({ command: nginx, load: wrk("-H", "Connection: close") })),
  },
  "go-http": {
    title: "Go's net/http, under wrk",
    needs: { go: "golang-go", wrk: "wrk" },
    prepare: serving(() => httpServer([compiled("http-server", "software/http-server.go", ["go", "build"])])),
  },
  "node-http": {
    title: "Node's http, under wrk",
    needs: { wrk: "wrk" },
    prepare: serving(() => httpServer(script("software/http-server"))),
  },
  "redis-attached": {
    title: "redis, attached to",
    needs: REDIS_NEEDS,
    prepare: serving(() => ({ ...redis, isAttachedTo: true })),
  },
};
