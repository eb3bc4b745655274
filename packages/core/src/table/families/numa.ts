// Which nodes memory comes from.

import { errnoName } from "../../uapi/errors.js";
import { address, array, flags, input, int, output, pid, shownAs, size, syscall, ulong } from "../dsl.js";
import { provided } from "../structures/variants.js";

const policy = flags("MPOL_F_STATIC_NODES MPOL_F_RELATIVE_NODES MPOL_F_NUMA_BALANCING", "MPOL_???", {
  fields: [
    {
      mask: 0x1fff,
      names:
        "MPOL_DEFAULT MPOL_PREFERRED MPOL_BIND MPOL_INTERLEAVE MPOL_LOCAL MPOL_PREFERRED_MANY MPOL_WEIGHTED_INTERLEAVE",
    },
  ],
});
const moveFlags = flags("MPOL_MF_STRICT MPOL_MF_MOVE MPOL_MF_MOVE_ALL", "MPOL_???");
const queryFlags = flags("MPOL_F_NODE MPOL_F_ADDR MPOL_F_MEMS_ALLOWED", "MPOL_???", { base: ulong });

const maskWord = shownAs(ulong, (bits) => (bits ? `0x${bits.toString(16).padStart(14, "0")}` : "0".repeat(16)));

/** The kernel looks at one bit fewer than `maxnode`. */
const nodes = provided(
  {
    ...array(maskWord, 0),
    extent: ({ word }) => ({
      element: maskWord,
      limit: "array",
      count: { of: "maxnode", add: word * 8 - 2, shift: word === 8 ? 6 : 5 },
    }),
  },
  (copied, scope) => copied > 0 || scope.truncated,
);

/** The node that a page is on, or why that is not known. */
const pageStatus = shownAs(int, (node) => (node < 0 && node > -4096 ? `-${errnoName(-node)}` : `${node}`));

export const rows = {
  set_mempolicy: syscall("memory", { mode: policy, nodemask: input(nodes), maxnode: size }),
  get_mempolicy: syscall("memory", {
    mode: output(policy),
    nodemask: output(nodes),
    maxnode: size,
    addr: address,
    flags: queryFlags,
  }),
  mbind: syscall("memory", {
    addr: address,
    len: size,
    mode: policy,
    nodemask: input(nodes),
    maxnode: size,
    flags: moveFlags,
  }),
  migrate_pages: syscall("memory", { pid, maxnode: size, old_nodes: input(nodes), new_nodes: input(nodes) }),
  move_pages: syscall("memory", {
    pid,
    count: size,
    pages: input(array(address, "count")),
    nodes: input(array(int, "count")),
    status: output(array(pageStatus, "count")),
    flags: moveFlags,
  }),
  set_mempolicy_home_node: syscall("memory", {
    addr: address,
    len: size,
    home_node: size,
    flags: flags("", undefined, { base: ulong }),
  }),
};
