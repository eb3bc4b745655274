// Generic netlink. Only its control family has a fixed number; the kernel gives the others theirs as they register.
import { enumeration, flags, hex, padding, struct, u8, u16, uint } from "../dsl.js";
import { inSequence } from "../structures/numbered.js";
import { type Attributes, attributes, attributesOf, attributeType, each } from "./attributes.js";
import { body } from "./body.js";
import { string } from "./payloads.js";
import { hexBytes } from "./records.js";

export const GENERIC_TYPES = "nlctrl=0x10";

/** Nested attributes whose types only count them. */
const listOf = (element: Attributes): Attributes => attributesOf(attributeType(""), () => element);

const operation = attributes("CTRL_ATTR_OP_", {
  UNSPEC: hexBytes,
  ID: uint,
  FLAGS: flags(
    "GENL_ADMIN_PERM=1 GENL_CMD_CAP_DO=2 GENL_CMD_CAP_DUMP=4 GENL_CMD_CAP_HASPOL=8 GENL_UNS_ADMIN_PERM=16",
    "GENL_???",
  ),
});

const COMMANDS = `UNSPEC NEWFAMILY DELFAMILY GETFAMILY NEWOPS DELOPS GETOPS NEWMCAST_GRP DELMCAST_GRP GETMCAST_GRP
  GETPOLICY`;

export const controlFamily = body(
  "genlmsghdr",
  struct(
    { cmd: enumeration(inSequence("CTRL_CMD_", COMMANDS), "CTRL_CMD_???", { base: u8 }), version: u8, _: padding(2) },
    { c: "linux/genetlink.h struct genlmsghdr" },
  ),
  attributes("CTRL_ATTR_", {
    UNSPEC: hexBytes,
    FAMILY_ID: hex(u16),
    FAMILY_NAME: string,
    ...each("VERSION HDRSIZE MAXATTR", uint),
    OPS: listOf(operation),
    MCAST_GROUPS: listOf(attributes("CTRL_ATTR_MCAST_GRP_", { UNSPEC: hexBytes, NAME: string, ID: hex(uint) })),
    POLICY: hexBytes,
    OP_POLICY: listOf(attributes("CTRL_ATTR_POLICY_", { UNSPEC: hexBytes, DO: uint, DUMP: uint })),
    OP: uint,
  }),
);
