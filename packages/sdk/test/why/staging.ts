import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { connect, createServer } from "node:net";

/** Root may read and write anything, unless it gives that up. */
const PLAIN = process.getuid() === 0 ? ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] : [];

/** Holds two loopback ports. A client's own port is bound but does not listen, so it refuses connections. */
export async function holdPorts() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const client = connect(server.address().port, "127.0.0.1");
  await once(client, "connect");
  const release = () => [client.destroy(), server.close()];
  return { ports: { TAKEN: `${server.address().port}`, CLOSED: `${client.localPort}` }, release };
}

/** Runs the set-up of a row of failures.ts in `cwd`, and gives the arguments of `trace` for its command. */
export function stage([command, , setUp = ""], cwd, ports) {
  const env = { ...process.env, ...ports, PATH: `/usr/bin:${process.env.PATH}`, GOPROXY: "off", NODE_OPTIONS: "" };
  execFileSync("sh", ["-ec", setUp], { cwd, env });
  const [program, ...args] = [...PLAIN, "sh", "-c", `exec ${command}`];
  return [program, args, { cwd, env, stdio: ["ignore", "pipe", "pipe"] }];
}
