// What is sent or received through a socket. On a netlink socket, its messages are decoded beside the bytes.
import { type Count, Data, data, derived, type Kind, shownAs } from "../dsl.js";
import type { Messages } from "./messages.js";

const netlinkDecoder = (): typeof import("./messages.js") => require("./messages.js");

/** For the build, which checks every name and structure in the table. */
export const loadNetlink: () => unknown = netlinkDecoder;

class NetlinkData extends Data {
  messages: Messages | undefined;
}

/** A target of `count` bytes, as `data` is. */
export function socketData(count: Count): Kind<Data> {
  const plain = data(count);
  return {
    ...shownAs(plain, (value, style) =>
      value instanceof NetlinkData && value.messages
        ? value.messages.kind.show(value.messages.value, style)
        : plain.show(value, style),
    ),
    extent: (model) => ({ ...plain.extent?.(model), netlink: true }),
    read(scope, offset) {
      if (scope.netlinkProtocol === undefined) return plain.read(scope, offset);
      const end = Math.min(offset + scope.count, scope.end);
      const value = new NetlinkData(scope.bytes, offset, end, scope.truncated || end < scope.end, true);
      value.messages = netlinkDecoder().netlinkMessages(scope, offset);
      return value;
    },
  };
}

/** The field that follows a pointer to `socketData`. */
export const netlink: Kind<Messages | undefined> = derived((buffer) =>
  buffer instanceof NetlinkData ? buffer.messages : undefined,
);
