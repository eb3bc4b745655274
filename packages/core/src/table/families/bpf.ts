// The `bpf` call. Each command reads its own member of `union bpf_attr`.
import {
  address64,
  array,
  beside,
  buffer,
  Chosen,
  choice,
  commands,
  cPath,
  cString,
  type Decoded,
  enumeration,
  type Form,
  fd,
  flags,
  form,
  hex,
  ifFlag,
  input,
  int,
  type Kind,
  located,
  type Merged,
  output,
  type Plain,
  padding,
  pointer,
  type Style,
  showConstant,
  shownAs,
  struct,
  syscall,
  Unread,
  u64,
  uint,
  union,
  unused,
  type ValueOf,
  wide,
} from "../dsl.js";
import { bpfInstruction } from "../structures/bpf-instruction.js";
import {
  attachFlags,
  attachType,
  bpfFlags,
  mapFlags,
  mapType,
  objectName,
  probeType,
  programType,
} from "../structures/bpf-names.js";
import { batchReply, NEXT_ID, REPLIES, showExchange } from "../structures/bpf-replies.js";
import { interfaceIndex } from "../structures/internet.js";
import { inSequence } from "../structures/numbered.js";
import { lookupIn, provided } from "../structures/variants.js";

const command = enumeration(
  inSequence(
    "BPF_",
    `MAP_CREATE MAP_LOOKUP_ELEM MAP_UPDATE_ELEM MAP_DELETE_ELEM MAP_GET_NEXT_KEY PROG_LOAD OBJ_PIN OBJ_GET
     PROG_ATTACH PROG_DETACH PROG_TEST_RUN PROG_GET_NEXT_ID MAP_GET_NEXT_ID PROG_GET_FD_BY_ID MAP_GET_FD_BY_ID
     OBJ_GET_INFO_BY_FD PROG_QUERY RAW_TRACEPOINT_OPEN BTF_LOAD BTF_GET_FD_BY_ID TASK_FD_QUERY
     MAP_LOOKUP_AND_DELETE_ELEM MAP_FREEZE BTF_GET_NEXT_ID MAP_LOOKUP_BATCH MAP_LOOKUP_AND_DELETE_BATCH
     MAP_UPDATE_BATCH MAP_DELETE_BATCH LINK_CREATE LINK_UPDATE LINK_GET_FD_BY_ID LINK_GET_NEXT_ID ENABLE_STATS
     ITER_CREATE LINK_DETACH PROG_BIND_MAP TOKEN_CREATE PROG_STREAM_READ_BY_FD`,
  ),
  "BPF_???",
);
const OPENERS = `BPF_MAP_CREATE BPF_PROG_LOAD BPF_OBJ_GET BPF_PROG_GET_FD_BY_ID BPF_MAP_GET_FD_BY_ID
  BPF_RAW_TRACEPOINT_OPEN BPF_BTF_LOAD BPF_BTF_GET_FD_BY_ID BPF_LINK_CREATE BPF_LINK_GET_FD_BY_ID BPF_ENABLE_STATS
  BPF_ITER_CREATE BPF_TOKEN_CREATE`;

const attachTypeNumber = (name: string): string => `${attachType.names?.find(name)}`;
const accessFlags = flags("BPF_F_RDONLY=8 BPF_F_WRONLY=16", "BPF_F_???");
const elementFlags = flags("BPF_ANY=0 BPF_NOEXIST=1 BPF_EXIST=2 BPF_F_LOCK=4", "BPF_???", { base: u64 });
const noFlags = flags("");
const nameAt = wide(pointer(cString));

const kernelVersion = shownAs(uint, (bits, style) =>
  showConstant({ bits, text: `KERNEL_VERSION(${bits >>> 16}, ${(bits >> 8) & 0xff}, ${bits & 0xff})` }, style),
);

const program = located(wide(pointer(array(bpfInstruction, "insn_cnt"))));
const instructions = shownAs(program, (value, style) =>
  style.verbose ? program.show(value, style) : `${value.address}`,
);

/** The verifier writes why it rejects a program here, so it is copied when the call returns, whatever the result. */
function log(size: string): Kind<ValueOf<typeof cString> | Unread> {
  return wide(
    output({ ...cString, extent: () => ({ shape: "string", limit: "string", count: size }) }, { always: true }),
  );
}

const mapCreate = struct({
  map_type: mapType,
  key_size: uint,
  value_size: uint,
  max_entries: uint,
  map_flags: mapFlags,
  inner_map_fd: fd,
  numa_node: ifFlag(
    "map_flags",
    4,
    shownAs(int, (node) => (node === -1 ? "4294967295 /* NUMA_NO_NODE */" : `${node >>> 0}`)),
  ),
  map_name: objectName,
  map_ifindex: interfaceIndex,
  btf_fd: fd,
  btf_key_type_id: uint,
  btf_value_type_id: uint,
  btf_vmlinux_value_type_id: uint,
  map_extra: u64,
});

const programLoad = struct({
  prog_type: programType,
  insn_cnt: uint,
  insns: instructions,
  license: nameAt,
  log_level: uint,
  log_size: uint,
  log_buf: log("log_size"),
  kern_version: kernelVersion,
  prog_flags: bpfFlags(
    `STRICT_ALIGNMENT ANY_ALIGNMENT TEST_RND_HI32 TEST_STATE_FREQ SLEEPABLE XDP_HAS_FRAGS XDP_DEV_BOUND_ONLY
     TEST_REG_INVARIANTS`,
  ),
  prog_name: objectName,
  prog_ifindex: interfaceIndex,
  expected_attach_type: attachType,
  prog_btf_fd: fd,
  func_info_rec_size: uint,
  func_info: address64,
  func_info_cnt: uint,
  line_info_rec_size: uint,
  line_info: address64,
  line_info_cnt: uint,
  attach_btf_id: uint,
  attach_prog_fd: fd,
  _relocations: uint,
  fd_array: address64,
});

/** The union aligns its 64-bit fields alike in every ABI, so the padding before them is written out. */
const element = { map_fd: fd, _pad: uint, key: address64 };
const batch = {
  keys: address64,
  values: address64,
  count: uint,
  map_fd: fd,
  elem_flags: flags("BPF_ANY=0 BPF_F_LOCK=4", "BPF_???", { base: u64 }),
  flags: flags("", undefined, { base: u64 }),
};
const byId = { next_id: uint, open_flags: accessFlags };

const link = { prog_fd: fd, target_fd: fd, attach_type: attachType, flags: noFlags };
const linkKinds = lookupIn({
  [attachTypeNumber("BPF_TRACE_ITER")]: struct({ ...link, iter_info: address64, iter_info_len: uint }),
  [attachTypeNumber("BPF_PERF_EVENT")]: struct({ ...link, perf_event: struct({ bpf_cookie: hex(u64) }) }),
  [attachTypeNumber("BPF_TRACE_KPROBE_MULTI")]: struct({
    ...link,
    kprobe_multi: struct({
      flags: flags("BPF_F_KPROBE_MULTI_RETURN=1", "BPF_F_???"),
      cnt: uint,
      syms: address64,
      addrs: address64,
      cookies: address64,
    }),
  }),
});
const plainLink = struct(link);
const linkCreate = union(plainLink, (scope, offset) => linkKinds(scope.u32(offset + 8)) ?? plainLink);

const MEMBERS = {
  BPF_MAP_CREATE: mapCreate,
  "BPF_MAP_LOOKUP_ELEM BPF_MAP_UPDATE_ELEM BPF_MAP_LOOKUP_AND_DELETE_ELEM": struct({
    ...element,
    value: address64,
    flags: elementFlags,
  }),
  BPF_MAP_DELETE_ELEM: struct(element),
  BPF_MAP_GET_NEXT_KEY: struct({ ...element, next_key: address64 }),
  BPF_MAP_FREEZE: struct({ map_fd: fd }),
  BPF_PROG_LOAD: programLoad,
  "BPF_OBJ_PIN BPF_OBJ_GET": struct({ pathname: wide(pointer(cPath)), bpf_fd: fd, file_flags: accessFlags }),
  BPF_PROG_ATTACH: struct({
    target_fd: fd,
    attach_bpf_fd: fd,
    attach_type: attachType,
    attach_flags: attachFlags,
    replace_bpf_fd: fd,
  }),
  BPF_PROG_DETACH: struct({ target_fd: fd, _program: fd, attach_type: attachType }),
  BPF_PROG_TEST_RUN: struct({
    test: struct({
      prog_fd: fd,
      retval: uint,
      data_size_in: uint,
      data_size_out: uint,
      data_in: address64,
      data_out: address64,
      repeat: uint,
      duration: uint,
      ctx_size_in: uint,
      ctx_size_out: uint,
      ctx_in: address64,
      ctx_out: address64,
      flags: bpfFlags("TEST_RUN_ON_CPU TEST_XDP_LIVE_FRAMES"),
      cpu: uint,
      batch_size: uint,
    }),
  }),
  [NEXT_ID]: struct({
    start_id: uint,
    ...byId,
  }),
  BPF_PROG_GET_FD_BY_ID: struct({ prog_id: uint, ...byId }),
  BPF_MAP_GET_FD_BY_ID: struct({ map_id: uint, ...byId }),
  BPF_BTF_GET_FD_BY_ID: struct({ btf_id: uint }),
  BPF_LINK_GET_FD_BY_ID: struct({ link_id: uint }),
  BPF_OBJ_GET_INFO_BY_FD: struct({ info: struct({ bpf_fd: fd, info_len: uint, info: address64 }) }),
  BPF_PROG_QUERY: struct({
    query: struct({
      target_fd: fd,
      attach_type: attachType,
      query_flags: flags("BPF_F_QUERY_EFFECTIVE=1", "BPF_F_QUERY_???"),
      attach_flags: attachFlags,
      prog_ids: address64,
      prog_cnt: uint,
    }),
  }),
  BPF_RAW_TRACEPOINT_OPEN: struct({ raw_tracepoint: struct({ name: nameAt, prog_fd: fd }) }),
  BPF_BTF_LOAD: struct({
    btf: wide(pointer(buffer("btf_size"))),
    btf_log_buf: log("btf_log_size"),
    btf_size: uint,
    btf_log_size: uint,
    btf_log_level: uint,
  }),
  BPF_TASK_FD_QUERY: struct({
    task_fd_query: struct({
      pid: int,
      fd: int,
      flags: uint,
      buf_len: uint,
      buf: address64,
      prog_id: uint,
      fd_type: probeType,
      probe_offset: hex(u64),
      probe_addr: hex(u64),
    }),
  }),
  "BPF_MAP_LOOKUP_BATCH BPF_MAP_LOOKUP_AND_DELETE_BATCH": struct({
    batch: struct({ in_batch: address64, out_batch: address64, ...batch }),
  }),
  BPF_MAP_UPDATE_BATCH: struct({ batch: struct({ _cursors: padding(16), ...batch }) }),
  BPF_MAP_DELETE_BATCH: struct({
    batch: struct({ _cursors: padding(16), ...batch }, { order: ["keys", "count", "map_fd", "elem_flags", "flags"] }),
  }),
  BPF_LINK_CREATE: struct({ link_create: linkCreate }),
  BPF_LINK_UPDATE: struct({
    link_update: struct({ link_fd: fd, new_prog_fd: fd, flags: attachFlags, old_prog_fd: ifFlag("flags", 4, fd) }),
  }),
  BPF_LINK_DETACH: struct({ link_detach: struct({ link_fd: fd }) }),
  BPF_ENABLE_STATS: struct({ enable_stats: struct({ type: enumeration("BPF_STATS_RUN_TIME=0", "BPF_STATS_???") }) }),
  BPF_ITER_CREATE: struct({ iter_create: struct({ link_fd: fd, flags: noFlags }) }),
  BPF_PROG_BIND_MAP: struct({ prog_bind_map: struct({ prog_fd: fd, map_fd: fd, flags: noFlags }) }),
  BPF_TOKEN_CREATE: struct({ token_create: struct({ flags: noFlags, bpffs_fd: fd }) }),
};

const MOST_BYTES = 4096;

const BATCHES = "BPF_MAP_LOOKUP_BATCH BPF_MAP_LOOKUP_AND_DELETE_BATCH BPF_MAP_UPDATE_BATCH BPF_MAP_DELETE_BATCH";

/** All `size` bytes are copied, for `attr`. Fields beyond them are left out. */
function member(kind: Kind, isKnown = true): Kind {
  const target: Kind = {
    size: () => 0,
    extent: () => ({ count: "size", max: MOST_BYTES, prefixOf: kind }),
    read: kind.read,
    show: kind.show,
  };
  return provided(target, (copied, scope) => isKnown && copied > 0 && scope.quantity("size") <= MOST_BYTES);
}

function mapValues<From, To>(
  cases: Record<string, From>,
  convert: (item: From, key: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(cases).map(([key, item]) => [key, convert(item, key)]));
}

type Attributes = Merged<Plain<ValueOf<(typeof MEMBERS)[keyof typeof MEMBERS]>>>;
type Reply = Merged<Plain<ValueOf<(typeof REPLIES)[keyof typeof REPLIES] | typeof batchReply>>>;

const fields = choice(
  "cmd",
  mapValues<Kind, Kind>(MEMBERS, (kind) => input(member(kind))),
  input(member(struct({}), false)),
) as Kind<Decoded<Attributes | null>>;

const anyReply = choice(
  "cmd",
  {
    ...mapValues<Kind, Kind>(REPLIES, (kind) => output(member(kind))),
    [BATCHES]: output(member(batchReply), { always: true }),
  },
  unused,
) as Kind<Decoded<Reply | null> | undefined>;
/** Unlike other second readings, it needs a copy of its own. A log has it only mixed into the request. */
const reply: typeof anyReply = { ...beside(anyReply), parts: anyReply.parts, parse: () => undefined };

/** `show` gets the request and the reply, if both were copied, and the request's usual text. */
function replying(show: (before: unknown, after: unknown, style: Style, text: string) => string): Form {
  return {
    args: {},
    show(texts: Record<string, string>, args: Record<string, unknown>, style) {
      const [before, after] = [args.fields, args.reply].map((it) => (it instanceof Chosen ? it.value : undefined));
      const isWhole = [before, after].every((it) => it !== undefined && !(it instanceof Unread));
      const text = texts.fields ?? "";
      return `${texts.cmd}, ${isWhole ? show(before, after, style, text) : text}, ${texts.size}`;
    },
  };
}

const countIn = (attributes: unknown): number | undefined =>
  (attributes as { batch?: { count?: number } }).batch?.count;

const replyingForms = {
  ...mapValues<Kind, Form>(REPLIES, (kind, names) =>
    replying((before, after, style) =>
      showExchange(MEMBERS[names as keyof typeof REPLIES], before, kind, after, style),
    ),
  ),
  [BATCHES]: replying((before, after, _, text) =>
    [undefined, countIn(before)].includes(countIn(after)) ? text : `${text} => {batch={count=${countIn(after)}}}`,
  ),
};

export const rows = {
  bpf: syscall(
    "desc",
    { cmd: command, fields, reply, attr: beside(input(buffer("size"))), size: uint },
    { commands: commands("cmd", { [OPENERS]: form({}, { returns: "fd" }), ...(replyingForms as object) }, form({})) },
  ),
};
