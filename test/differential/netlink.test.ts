// Real netlink programs, in a network namespace of their own.
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { compile, ptx, scratchFolder } from "../harness/programs";
import { expectSameLines, testWithStrace } from "./harness";

const canIsolate = spawnSync("unshare", ["-Urn", "ip", "link", "set", "lo", "up"]).status === 0;
const NO_NAMESPACE = "this needs iproute2, and user namespaces";

/** Whatever this kernel lacks is left out. The links stay down, so that nothing changes between two runs. */
const NETWORK = `ip link set lo up; ip link add br0 type bridge; ip link add v0 type veth peer name v1
  ip link set v0 master br0; ip tuntap add t0 mode tun; ip link property add dev lo altname home
  ip addr add 10.1.2.3/24 dev lo; ip addr add fd00::1/64 dev lo nodad
  ip route add 10.9.0.0/16 via 10.1.2.1 mtu 1400; ip route add 10.8.0.0/16 nexthop via 10.1.2.1 nexthop via 10.1.2.2
  ip neigh add 10.1.2.9 lladdr 02:00:00:00:00:01 dev v1
  ip rule add from 10.0.0.0/8 fwmark 3 iif lo uidrange 0-0 ipproto tcp dport 80 table 7`;

function isolated(script) {
  const cwd = scratchFolder();
  const env = { ...process.env, PTX: ptx };
  execFileSync("unshare", ["-Urn", "sh", "-c", `{ ${NETWORK}; } 2>/dev/null; ${script}; true`], { cwd, env });
  return (name) => readFileSync(join(cwd, name), "utf8");
}

const VARYING =
  /(?<=(?:nlmsg_seq|nl(?:msg)?_pid|_ino|_inode|_portid|stamp|rta_lastuse|rta_clntref|reachable_time|ndm_(?:confirmed|used|updated))=)-?\d+|(?<=_cookie=\[)\d+|0x[4-7][\da-f]{11}/g;
const OTHER_INTERFACE = /if_nametoindex\("(?!lo")\w+"\)|(?<=(?:ifi_index|ndm_ifindex)=|_IFINDEX\}, )[1-9]\d*/g;

/** Each attribute and each indexed counter is a piece. */
const piecesOf = (log) =>
  log
    .replace(/^\d+ +/gm, "")
    .replace(/^.*<blocked \.\.\.>\n/gm, "")
    .replace(/\) +=/g, ") =")
    .replace(VARYING, "*")
    .replace(OTHER_INTERFACE, "*")
    .split(/(?=\{nla_len=)|\n|(?=\[(?:\w+|\d+ \/\* \S+ \*\/)\]=)/);

/** What strace 6.1 has no name for, and ptx may. */
const IS_NEWER = /^(\{nla_len=\d+, nla_type=[\w|]*0x\w+|\[\d+) \/\* \w+\?\?\? /;

const COMMANDS = [
  "ip addr",
  "-v ip -d link",
  "-s4 ip link show lo",
  "ip route show table all",
  "ip route get 10.9.1.1",
  "ip route add 10.7.0.0/16 via 10.99.0.1",
  "ip link add x type nonesuch",
  "ip neigh show nud all",
  "ip rule",
  "ip addrlabel",
  "ip netconf",
  "-Xraw ip rule",
  "-Xverbose ip rule",
  "getent ahosts localhost",
];

describe("lines equal strace's", () => {
  for (const command of COMMANDS) {
    testWithStrace(command, ({ skip }) => {
      skip(!canIsolate, NO_NAMESPACE);
      const flags = "-e trace=sendto,sendmsg,recvmsg";
      const read = isolated(`strace -o theirs ${flags} ${command} 2>&1; $PTX trace -o ours ${flags} ${command} 2>&1`);
      const [theirs, ours] = [piecesOf(read("theirs")), piecesOf(read("ours"))];
      expect(read("theirs")).toContain("nlmsg_type=");
      expect(ours).toEqual(theirs.map((piece, index) => (IS_NEWER.test(piece) ? ours[index] : piece)));
    });
  }

  testWithStrace("ss", ({ skip }) => {
    skip(!canIsolate, NO_NAMESPACE);
    const flags = "-e trace=sendto,sendmsg,recvmsg ss -lem --tcp --udp --unix --packet";
    const holder = compile(new URL("programs/hold-sockets.c", import.meta.url));
    const read = isolated(`${holder} 'strace -o theirs ${flags}; $PTX trace -o ours ${flags}'`);
    expect(read("theirs")).toContain("idiag_sport=htons(80)");
    expect(piecesOf(read("ours"))).toEqual(piecesOf(read("theirs")));
  });

  testWithStrace("malformed messages", () => expectSameLines("netlink"));
});

describe("JSON", () => {
  function messagesOf(command) {
    const read = isolated(`$PTX trace --json -o calls -e trace=sendto,sendmsg,recvmsg ${command} 2>&1`);
    const calls = read("calls").trim().split("\n").map(JSON.parse);
    const buffers = calls.flatMap(({ args }) => args?.msg?.after?.msg_iov ?? args?.msg?.msg_iov ?? args ?? []);
    // Sequence numbers and pids are bytes that may or may not spell characters.
    const texts = buffers.map(({ buf, iov_base }) => buf ?? iov_base ?? "").filter((text) => !text.includes("\ufffd"));
    const sizes = [
      ...texts.map((text) => Buffer.byteLength(text)),
      ...calls.flatMap(({ base64 = {} }) => Object.values(base64).map((exact) => Buffer.byteLength(exact, "base64"))),
    ];
    return { sizes, messages: buffers.flatMap(({ netlink }) => netlink ?? []) };
  }

  test("has the messages beside a buffer that is still cut at the string limit", ({ skip }) => {
    skip(!canIsolate, NO_NAMESPACE);
    const { sizes, messages } = messagesOf("ip -4 addr show lo");
    expect(Math.max(...sizes)).toBe(32);
    const address = messages.find(({ nlmsg_type }) => nlmsg_type === "RTM_NEWADDR");
    expect(address.ifaddrmsg).toMatchObject({ ifa_family: "AF_INET", ifa_prefixlen: 8, ifa_index: 1 });
    expect(address.attributes).toContainEqual({ nla_len: 8, nla_type: "IFA_LOCAL", text: "127.0.0.1" });
    expect(address.attributes).toContainEqual({ nla_len: 8, nla_type: "IFA_FLAGS", flags: ["IFA_F_PERMANENT"] });
  });

  test("has an error, its request and the kernel's reason", ({ skip }) => {
    skip(!canIsolate, NO_NAMESPACE);
    expect(messagesOf("ip link add x type nonesuch").messages.at(-1)).toMatchObject({
      nlmsg_type: "NLMSG_ERROR",
      error: "EOPNOTSUPP",
      msg: { nlmsg_type: "RTM_NEWLINK" },
      attributes: [{ nla_type: "NLMSGERR_ATTR_MSG", text: "Unknown device type" }],
    });
  });

  test("has generic netlink's control family", ({ skip }) => {
    skip(!canIsolate, NO_NAMESPACE);
    const [request, reply] = messagesOf("genl ctrl get name nlctrl").messages;
    expect(request).toMatchObject({ nlmsg_type: "nlctrl", genlmsghdr: { cmd: "CTRL_CMD_GETFAMILY" } });
    expect(reply.attributes).toContainEqual({ nla_len: 6, nla_type: "CTRL_ATTR_FAMILY_ID", number: 16 });
    const groups = reply.attributes.find(({ nla_type }) => nla_type === "CTRL_ATTR_MCAST_GROUPS");
    expect(groups.attributes[0].attributes).toContainEqual(expect.objectContaining({ text: "notify" }));
  });
});
