// The addresses and descriptors in the arguments of socket calls, in one shape.

import type { SyscallArgs, SyscallEvent } from "@ptx/core";
import { hasFlag } from "./flags.js";

export type SocketAddress = SyscallArgs<"connect">["addr"];
type Header = NonNullable<SyscallArgs<"sendmsg">["msg"]>;

export interface Message {
  readonly address: SocketAddress;
  readonly length: number;
  /** Those passed with `SCM_RIGHTS`. */
  readonly fds: readonly number[];
  /** The receiver had no room for some. */
  readonly lostControl: boolean;
}

function messageOf(header: Partial<Header> = {}, length = 0): Message {
  const rights = header.msg_control?.filter(({ cmsg_type }) => cmsg_type === "SCM_RIGHTS") ?? [];
  const fds = rights.flatMap(({ cmsg_data }) => cmsg_data?.fds ?? []);
  return { address: header.msg_name ?? null, length, fds, lostControl: hasFlag(header.msg_flags, "MSG_CTRUNC") };
}

/** What a call sent or received; or, if it failed to send, what it tried to. */
export function messagesOf(call: SyscallEvent): Message[] {
  const length = Math.max(Number(call.result ?? 0), 0);
  switch (call.name) {
    case "sendto":
      return [{ address: call.args.dest_addr, length, fds: [], lostControl: false }];
    case "recvfrom":
      return [{ address: call.args.src_addr, length, fds: [], lostControl: false }];
    case "sendmsg":
      return call.args.msg ? [messageOf(call.args.msg, length)] : [];
    case "recvmsg":
      return call.args.msg?.after ? [messageOf(call.args.msg.after, length)] : [];
    case "sendmmsg":
      return (call.args.msgvec ?? []).slice(0, length || 1).map((sent) => messageOf(sent.msg_hdr, sent.msg_len ?? 0));
    case "recvmmsg":
    case "recvmmsg_time64":
      return (call.args.msgvec?.after ?? []).map((received) => messageOf(received.msg_hdr, received.msg_len));
    default:
      return [];
  }
}

/** Undefined for a socket without a name, and for families that lead nowhere but to the kernel. */
export function showAddress(
  address: SocketAddress,
  absolute: (path: string) => string | undefined,
): string | undefined {
  if (address?.sin_addr !== undefined) return `${address.sin_addr}:${address.sin_port}`;
  if (address?.sin6_addr !== undefined) return `[${address.sin6_addr}]:${address.sin6_port}`;
  if (address?.svm_cid !== undefined) return `${address.svm_cid}:${address.svm_port}`;
  const path = address?.sun_path;
  if (!path) return undefined;
  return path.startsWith("\0") ? `@${path.slice(1).replace(/\0+$/, "")}` : (absolute(path) ?? path);
}
