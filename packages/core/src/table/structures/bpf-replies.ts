// What `bpf` writes back through its attributes. Each structure is named and nested as its command's request is.
import {
  address64,
  array,
  cString,
  type Fields,
  hex,
  int,
  type Kind,
  octets,
  padding,
  pointer,
  type Struct,
  type Style,
  struct,
  Unread,
  u64,
  uid,
  uint,
  union,
  wide,
} from "../dsl.js";
import { attachFlags, linkType, mapFlags, mapType, objectName, probeType, programType } from "./bpf-names.js";
import { showChange } from "./exchange.js";
import { interfaceIndex } from "./internet.js";
import { deviceIn } from "./open.js";
import { provided } from "./variants.js";

const networkNamespace = { netns_dev: deviceIn(u64), netns_ino: u64 };

const mapInfo = struct({
  type: mapType,
  id: uint,
  key_size: uint,
  value_size: uint,
  max_entries: uint,
  map_flags: mapFlags,
  name: objectName,
  ifindex: interfaceIndex,
  btf_vmlinux_value_type_id: uint,
  ...networkNamespace,
  btf_id: uint,
  btf_key_type_id: uint,
  btf_value_type_id: uint,
  _btfOfKernel: uint,
  map_extra: u64,
});

const programInfo = struct({
  type: programType,
  id: uint,
  tag: octets(8),
  jited_prog_len: uint,
  xlated_prog_len: uint,
  jited_prog_insns: address64,
  xlated_prog_insns: address64,
  load_time: u64,
  created_by_uid: uid,
  nr_map_ids: uint,
  map_ids: address64,
  name: objectName,
  ifindex: interfaceIndex,
  gpl_compatible: uint,
  ...networkNamespace,
  nr_jited_ksyms: uint,
  nr_jited_func_lens: uint,
  jited_ksyms: address64,
  jited_func_lens: address64,
  btf_id: uint,
  func_info_rec_size: uint,
  func_info: address64,
  nr_func_info: uint,
  nr_line_info: uint,
  line_info: address64,
  jited_line_info: address64,
  nr_jited_line_info: uint,
  line_info_rec_size: uint,
  jited_line_info_rec_size: uint,
  nr_prog_tags: uint,
  prog_tags: address64,
  run_time_ns: u64,
  run_cnt: u64,
  recursion_misses: u64,
  verified_insns: uint,
  attach_btf_obj_id: uint,
  attach_btf_id: uint,
});

const btfInfo = struct({ btf: address64, btf_size: uint, id: uint, _name: u64, name_len: uint, kernel_btf: uint });
const linkInfo = struct({ type: linkType, id: uint, prog_id: uint });

/** By what /proc shows for the descriptor, as nothing in the bytes says what they describe. */
const INFOS = {
  "anon_inode:bpf-map": mapInfo,
  "anon_inode:bpf-prog": programInfo,
  "anon_inode:btf": btfInfo,
  "anon_inode:bpf_link": linkInfo,
};
const infos = Object.values(INFOS);
const described = { descriptor: "bpf_fd", targets: Object.keys(INFOS) };
const anyInfo = union(
  { size: () => 0, extent: () => ({ count: "info_len", max: 4096, described }) },
  (scope) => infos[scope.count - 1] ?? linkInfo,
);
const info = wide(pointer(provided(anyInfo, (length, scope) => length > 0 && scope.count - 1 in infos)));

/** The count that is written back is of all the programs, however few there was room for. */
const programIds = wide(pointer(array(uint, ["prog_cnt", { of: "*fields", offset: 24 }])));
const probeName = wide(pointer(cString));

export const NEXT_ID = "BPF_PROG_GET_NEXT_ID BPF_MAP_GET_NEXT_ID BPF_BTF_GET_NEXT_ID BPF_LINK_GET_NEXT_ID";

export const REPLIES = {
  [NEXT_ID]: struct({ _start: uint, next_id: uint }),
  BPF_OBJ_GET_INFO_BY_FD: struct({ info: struct({ bpf_fd: int, info_len: uint, info }) }),
  BPF_PROG_QUERY: struct({
    query: struct({ _request: padding(12), attach_flags: attachFlags, prog_ids: programIds, prog_cnt: uint }),
  }),
  BPF_PROG_TEST_RUN: struct({
    test: struct({
      _program: uint,
      retval: uint,
      _sizeIn: uint,
      data_size_out: uint,
      _data: padding(20),
      duration: uint,
      _contextSizeIn: uint,
      ctx_size_out: uint,
    }),
  }),
  BPF_TASK_FD_QUERY: struct({
    task_fd_query: struct({
      _request: padding(12),
      buf_len: uint,
      buf: probeName,
      prog_id: uint,
      fd_type: probeType,
      probe_offset: hex(u64),
      probe_addr: hex(u64),
    }),
  }),
};

/** It says how many elements were done, also if the call fails. */
export const batchReply = struct({ batch: struct({ _buffers: padding(32), count: uint }) });

/** What these held before the call has no meaning. */
const OVERWRITTEN = ["attach_flags", "prog_ids", "info", "buf", "prog_id", "fd_type", "probe_offset", "probe_addr"];

type Values = Readonly<Record<string, unknown>>;
const fieldsOf = (kind: Kind | undefined): Fields | undefined => (kind as Struct<Fields> | undefined)?.fields;

/** The request, with what was written back in its places: `{start_id=0, next_id=0 => 4}`. */
export function showExchange(request: Kind, before: unknown, reply: Kind, after: unknown, style: Style): string {
  const items = Object.entries(before as Values).map(([name, given]) => {
    const [kind, replyKind] = [fieldsOf(request)?.[name] as Kind, fieldsOf(reply)?.[name]];
    const written = (after as Values)[name];
    const text = kind.show(given, style);
    const isBrief = replyKind === info && !style.verbose;
    if (!replyKind || written === undefined || written instanceof Unread || isBrief) return `${name}=${text}`;
    if (fieldsOf(kind)) return `${name}=${showExchange(kind, given, replyKind, written, style)}`;
    const replyText = replyKind.show(written, style);
    return `${name}=${OVERWRITTEN.includes(name) ? replyText : showChange(text, replyText)}`;
  });
  return `{${items.join(", ")}}`;
}
