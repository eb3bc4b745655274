// The differences from strace that are deliberate. Each key starts a row of docs/differences-from-strace.md.
// A rule says what both sides look like, so that a wrong value in the same call or field is not excused with it.
import type { Difference } from "./compare.js";
import type { Lines } from "./run.js";

type Rule = (difference: Difference, lines: Lines) => boolean;

const either =
  (...rules: Rule[]): Rule =>
  (difference, lines) =>
    rules.some((each) => each(difference, lines));

/** Only in the calls whose name, followed by their label, matches. */
function inCall(call: RegExp, ...rules: Rule[]): Rule {
  return (difference, lines) =>
    call.test(`${lines.call.name} ${lines.call.label}`) && either(...rules)(difference, lines);
}

/** Matches strace's part and ptx's part. */
function rule(theirs: RegExp, ours: RegExp): Rule {
  return (difference) => theirs.test(difference.theirs) && ours.test(difference.ours);
}

/** The two are the same, once the first match of the pattern is replaced in strace's part. */
function sameBut(pattern: RegExp, replacement = ""): Rule {
  return ({ theirs, ours }) => theirs.replace(pattern, replacement) === ours;
}

const injected =
  (...rules: Rule[]): Rule =>
  (difference, lines) =>
    lines.theirs.endsWith("(INJECTED)") && either(...rules)(difference, lines);

const NOTHING = /^$/;
const NUMBER = /^(\w+=)?(-?\d+|0x[\da-f]+)( \/\* \S+\?\? \*\/)?$/;
const ADDRESS = /^(\w+=)?0x[\da-f]+$/;
const CONTENTS = /^(\w+=)?~?[[{"]/;
const BYTES = /^(\w+=)?"/;

const onlyTheirs = (part: RegExp): Rule => rule(part, NOTHING);
const onlyOurs = (part: RegExp): Rule => rule(NOTHING, part);
const weFollow = rule(ADDRESS, CONTENTS);
const theyFollow = rule(CONTENTS, ADDRESS);

const withoutComments = (text: string): string => text.replace(/ ?\/\*.*?\*\//g, "");
const fieldOf = (text: string): string => /^\w+=/.exec(text)?.[0] ?? "";
const namesIn = (text: string): string[] => withoutComments(text).match(/\b(?!NULL)_*[A-Z][A-Z\d_]+[a-z]*\b/g) ?? [];

/** ptx has every name that strace has, and others where strace has a number. */
const namesMore: Rule = ({ theirs, ours }) => {
  const [known, all] = [namesIn(theirs), namesIn(ours)];
  const isOneValue =
    !/, |[[{]/.test(theirs + ours) && /(^|[=|(])-?\d/.test(theirs) && fieldOf(theirs) === fieldOf(ours);
  return isOneValue && all.length > known.length && known.every((name) => all.includes(name));
};

function integerIn(text: string): bigint | undefined {
  const value = withoutComments(text).slice(fieldOf(text).length).replace("NULL", "0");
  const [, sign, digits] = /^(-?)(0x[\da-f]+|\d+)$/.exec(value) ?? [];
  return digits === undefined ? undefined : BigInt(digits.replace(/^0(?=\d)/, "0o")) * (sign ? -1n : 1n);
}

/** One number, as far as its lowest bits go, in whichever notation. */
function sameLowBits(bits: number): Rule {
  return ({ theirs, ours }) => {
    const [a, b] = [integerIn(theirs), integerIn(ours)];
    return (
      fieldOf(theirs) === fieldOf(ours) && a !== undefined && b !== undefined && BigInt.asUintN(bits, a - b) === 0n
    );
  };
}
const sameNumber = sameLowBits(64);

/** Where strace has the register, ptx has what it points to, its names, or the same number written for its type. */
const decodesRegister = either(weFollow, namesMore, sameLowBits(32));

/** What was read of a string by one is the start of what was read by the other. */
function isStart(shorter: string, longer: string): boolean {
  const [start, whole] = [shorter, longer].map((text) => /^(\w+=)?".*(?="(\.\.\.)?$)/s.exec(text)?.[0]);
  return start !== undefined && whole?.startsWith(start) === true;
}
const weShowMoreBytes: Rule = ({ theirs, ours }) => isStart(theirs, ours);
const weShowFewerBytes: Rule = ({ theirs, ours }) => isStart(ours, theirs);

const anyOf = (...patterns: string[]): RegExp => new RegExp(`^(${patterns.join("|")})`);

const NEWER_COMMANDS = anyOf(
  "fcntl F_(DUPFD_QUERY|CREATED_QUERY|[GS]ET_(FILE_)?RW_HINT|[GS]ETLKW?64|GETOWNER_UIDS)",
  "prctl PR_([GS]ET_(MEMORY_MERGE|MDWE|AUXV|\\w*SHADOW_STACK\\w*)|LOCK_SHADOW|FUTEX_HASH|TIMER_CREATE|SCHED_CORE)",
  "arch_prctl ARCH_(SHSTK|\\w+_TAG|GET_UNTAG|\\w+_TAGGED)",
  "ptrace PTRACE_(SET_SYSCALL_INFO|GET_RSEQ|SECCOMP_GET_FILTER)",
  "bpf BPF_(ENABLE_STATS|ITER_CREATE|LINK_DETACH|PROG_BIND_MAP|TOKEN_CREATE)",
  "io_uring_register IORING_REGISTER_(SYNC_CANCEL|FILE_ALLOC_RANGE)",
  "io_uring_enter IORING_ENTER_EXT_ARG",
  "landlock_add_rule LANDLOCK_RULE_NET_PORT",
  "ioctl (TUN|BLK\\w+ZONE|UFFDIO_WRITEPROTECT|SIOC(ETHTOOL|\\w+RT|\\wARP|GSKNS)|TIOCGP(KT|TLCK)|FIGETBSZ|FIOQSIZE)",
);

const EXTREME = /: (minus one|top bit|junk above|noise)$/;
const ODD_COUNT =
  /(len|size|sz|cnt|count|nr|nr_\w+|nbytes|n|nfds|maxnode|length|aux)\*?: (zero|minus one|top bit|short|beyond)$/;
const REMOVED_CALLS = /^(sysfs|nfsservctl|[gs]etpmsg|putpmsg|(create|query)_module|get_kernel_syms|epoll_\w+_old) /;
/** The same result, with a remark that differs. */
const sameResult: Rule = ({ theirs, ours }) => {
  const [a, b] = [theirs, ours].map((text) => /^(\w+) .*\(INJECTED\)$/.exec(text)?.[1]);
  return a !== undefined && Number(a) === Number(b);
};

const RULES: Readonly<Record<string, Rule>> = {
  "Names that strace 6.1 lacks": either(
    namesMore,
    inCall(/^(landlock_restrict_self|memfd_secret|mq_open) /, sameNumber),
    sameBut(/SOL_\?\?/, "SOL_???"),
    inCall(/^futex_waitv /, rule(/^flags=.*FUTEX_/, /^flags=FUTEX2_/)),
    sameBut(/FAN_MARK_MOUNT(.*)\|FAN_MARK_FILESYSTEM/, "FAN_MARK_MNTNS$1"),
    rule(/^_IOC\(_IOC_READ, 0x12, 0x72, 0x4\)$/, /^BLKGETSIZE64_32$/),
    inCall(/^ioctl BLKGETSIZE64_32/, weFollow),
    rule(/XFEATURE_PT_/, /XFEATURE_PT/),
  ),
  "Commands and fields that strace 6.1 leaves raw": either(
    inCall(NEWER_COMMANDS, decodesRegister, onlyTheirs(/^(0|NULL)$/)),
    inCall(/^fcntl F_CREATED_QUERY/, rule(/^0x404 /, /^F_CREATED_QUERY$/)),
    inCall(/^(epoll_pwait2?|ustat) /, weFollow),
    inCall(/^landlock_create_ruleset /, rule(/^(\.\.\.)?$/, /^(handled_access_net=.*)?$/)),
    inCall(/^perf_event_open /, onlyOurs(/^config3=/)),
    rule(ADDRESS, /^btf_log_buf="/),
    inCall(/starts with (17|29)$/, rule(/^sa_data=/, /^(can_|sll_)/)),
    inCall(/SIOCBR/, onlyOurs(/^ifr_name=/)),
    inCall(/^socketpair /, decodesRegister, rule(/^\d+$/, /^htons\(/)),
    inCall(/^statx .*stx_mask: /, onlyOurs(/^stx_(mnt_id|subvol|atomic_write|dio_read)/)),
    inCall(/^f?statfs .*f_flags: /, onlyOurs(/^f_flags=/)),
    inCall(/^fsconfig .*: long$/, weShowMoreBytes),
  ),
  "Several names for one number": either(
    sameBut(/^(PHN|FASTRPC|VBG)_\w+ or /),
    sameBut(/(?<=UFFDIO_(COPY|ZEROPAGE)_)\?/, "MODE_?"),
    sameBut(/UINT64_MAX/, `${2n ** 64n - 1n}`),
    rule(/ETH_P_802_3_MIN|FAN_DIR_MODIFY|LO_FLAGS_USE_AOPS/, /0x/),
    inCall(/^(io_cancel|io_[gp]+etevents|io_submit|semctl|io_uring_register IORING_UNREGISTER_RING_FDS) /, sameNumber),
  ),
  "A result or an output that the kernel never gives": injected(
    inCall(/^(p?select6?|p?poll|recvmmsg|set_thread_area|adjtimex|clock_adjtime) /, sameResult),
    inCall(/^(fcntl F_GETFD|ioctl NS_GET_NSTYPE|prctl PR_GET_SPECULATION_CTRL|arch_prctl ARCH_REQ_XCOMP)/, sameResult),
    inCall(/^getdents(64)? /, rule(/0\+ entries|^"|^0x\w+$/, /^(\[\]|\w+( \/\* 0 entries \*\/)?)$/)),
    inCall(/^(getgroups size|mincore length): /, onlyTheirs(/^\d/)),
    inCall(/^recvmmsg vlen: /, rule(/^\.\.\.$/, /^\{msg_hdr=/)),
    inCall(/iov_base: NULL$/, weShowMoreBytes),
    inCall(/^name_to_handle_at handle/, weFollow, onlyTheirs(/^(handle_type|f_handle)=/)),
    inCall(/^clone3 .*(pidfd|parent_tid): (bad|NULL|runs)/, onlyTheirs(/^\{(pidfd|parent_tid)=(NULL|0x\w+)\}$/)),
    inCall(/^wait4 wstatus\*: (minus one|top bit)/, rule(/^0xf{8}$|0x8000 /, /<<16$/)),
    inCall(/^arch_prctl .*: top bit/, sameNumber),
    inCall(/^ioctl SIOCGIFCONF/, rule(/^ifc_buf=\[\]$/, ADDRESS)),
    inCall(
      /^ptrace PTRACE_(GET_SYSCALL_INFO|SECCOMP_GET_METADATA)/,
      onlyOurs(/^(arch|\w+_pointer|flags)=/),
      theyFollow,
    ),
  ),
  "Fields that the kernel ignores": either(
    inCall(
      /^io_submit /,
      rule(/^aio_buf=0$/, /^aio_buf=NULL$/),
      onlyTheirs(/^aio_resfd=0x/),
      onlyOurs(/^aio_(flags|resfd)=/),
    ),
    inCall(/^clone3 .*(set_tid_size|cgroup): /, onlyTheirs(/^(set_tid|set_tid_size|cgroup)=/)),
    inCall(/^sched_setattr /, onlyOurs(/^sched_(policy|nice|priority|runtime|deadline|period)=/)),
    inCall(/IORING_REGISTER_RESTRICTIONS/, sameBut(/ \/\* op: .*?\*\//)),
    inCall(/TIOCSSERIAL/, onlyOurs(NUMBER)),
    inCall(/SECCOMP_IOCTL_NOTIF_RECV/, rule(/^\{id=/, /^(\{id=|$)/)),
    inCall(/IORING_REGISTER_PROBE/, theyFollow, rule(/^\{last_op=/, /^(\{last_op=|$)/)),
  ),
  "Reserved fields": onlyTheirs(/^\w*(resv|reserved|pad|zero|spare)\w*=/),
  "A structure that ends inside a field": either(
    inCall(/^bpf \w+ size: short/, onlyTheirs(/^\w+=/)),
    inCall(/^sched_[gs]etattr attr\*\.size: /, onlyTheirs(/^\.\.\.$/), onlyOurs(/^sched_\w+=/)),
    inCall(/^(clone3 size|perf_event_open attr\*\.size): short/, onlyTheirs(/^(cgroup|sig_data)=/)),
    inCall(/REGSET/, rule(ADDRESS, /^iov_base=\{/), onlyTheirs(/^\.\.\.$/)),
  ),
  "A socket option of the wrong length or direction": either(
    inCall(/^[gs]etsockopt /, rule(/^(0x\w+|\[\d+\]|\{.*\})$/, BYTES), rule(/^(0x\w+|".*)$/, /^[[{]/)),
    inCall(/^setsockopt .*NETLINK_LIST_MEMBERSHIPS/, onlyOurs(/^\d/)),
  ),
  "Bytes that the call did not write": inCall(/^msgrcv |KEYCTL_PKEY_(EN|DE|SI)/, weShowFewerBytes),
  "A value that did not change": either(
    inCall(/^sendfile /, onlyTheirs(/^\[\d+\]$/)),
    inCall(/MAX_WORKERS/, onlyTheirs(/^(\[\[IO_WQ|0x)/)),
  ),
  "Bits without a name": either(
    inCall(/^cap[gs]et .*noise$/, sameBut(/$/, "00000000")),
    inCall(/\.(code|len): /, sameBut(/0xf8 .*/, "0xfff8"), sameBut(/$/, "|0x8000"), sameBut(/ \/\* BPF_\?+ \*\/$/)),
  ),
  "Options and flags of other architectures": either(
    inCall(/^prctl PR_GET_FP_MODE/, sameResult),
    inCall(/^prctl PR_GET_UNALIGN/, rule(/^PR_UNALIGN_/, NUMBER)),
  ),
  "An unknown control message": onlyOurs(/^cmsg_data="/),
  "Data that is sent to a netlink address through another kind of socket": inCall(
    /msg_name\*: starts with 16$/,
    rule(/^iov_base="\\x/, /^iov_base="/),
  ),
  "The hardware address of an unknown kind of interface": ({ theirs, ours }) =>
    /^sa_data=[\da-f:]+$/.test(ours) && ours.startsWith(`${theirs}:`),
  "Values that stay numbers or bytes": either(
    inCall(/^[gs]etsockopt level(=255|: SOL_RAW)/, rule(/^\[?ICMP_/, /^(\d+$|")/)),
    inCall(/KEYCTL_CAPABILITIES/, rule(/^\[/, BYTES)),
    inCall(/KDSKBMETA/, sameNumber),
    inCall(/SO_GET_FILTER/, rule(/^\[BPF_/, BYTES)),
    inCall(/FS_IOC_FIEMAP/, onlyTheirs(/^fm_extents=/), onlyOurs(/^\.\.\.$/), rule(/^fm_extents=/, /^\.\.\.$/)),
    onlyTheirs(/^tp_freeze_q_cnt=/),
  ),
  "A CPU-time or descriptor clock": rule(/CLOCK_\?\?\?/, /CPUCLOCK|FD_TO_CLOCKID/),
  "An integer that does not fit its C type": either(
    inCall(EXTREME, sameLowBits(32)),
    inCall(/[_.]mode: (minus one|top bit)$/, sameLowBits(16)),
    inCall(/(dev|device): noise$/, sameLowBits(12), sameLowBits(20)),
    inCall(
      /^(mbind mode|fcntl (F_NOTIFY events|F_ADD_SEALS seals)|clone flags): /,
      sameBut(/\|0xdeadbeef0{8}$/),
      sameBut(/0xf{8}(?=\w{8}$)/, "0x"),
    ),
    inCall(/^clone flags: CLONE_(CLEAR|INTO)/, sameLowBits(32)),
    inCall(/^(msg|sem)get flags: top bit/, sameBut(/000$/, "|000")),
    inCall(/^prctl PR_SCHED_CORE operation: top bit/, rule(/^PR_SCHED_CORE_GET$/, /^0x80{15} /)),
    inCall(/^io_submit .*aio_buf: noise$/, sameBut(/\|0x\w+0000$/)),
  ),
  "A count that is zero, negative or too large": either(
    inCall(ODD_COUNT, weFollow, theyFollow),
    inCall(/(cpusetsize|IOWQ_AFF nr_args): /, ({ theirs, ours }) => ours.startsWith(theirs.replace(/\.\.\.$/, ""))),
    inCall(/setxattr size: beyond$/, weShowMoreBytes),
    inCall(/^msgrcv msgsz: zero$/, weShowMoreBytes),
    inCall(/(IOWQ_AFF|MAX_WORKERS) nr_args: /, weFollow, theyFollow, rule(/^(\[\[IO_WQ|$)/, /^\[+IO_WQ_BOUND/)),
    inCall(/MAX_WORKERS nr_args: /, onlyTheirs(/^\[2 /)),
  ),
  "Memory that ends before the value does": either(
    inCall(/runs off the page$/, weFollow, theyFollow),
    sameBut(/(?<=^\.\.\.) \/\* 0x\w+ \*\/$/),
  ),
  "An argument after one that is NULL or unreadable": inCall(/ (addr|src_addr|hdrp|handle): (NULL|bad|runs)/, weFollow),
  "A name that fills its field": ({ theirs, ours }, { call }) =>
    theirs.endsWith('"...') && isStart(theirs, ours) && (call.label.endsWith("noise") || ours.startsWith("log_buf=")),
  "An interface's index": rule(/if_nametoindex\("(?!lo")/, /^(\w+=)?\d+$/),
  "The key of an encrypted loop device": onlyTheirs(/^lo_encrypt_key=/),
  "The buffers of a failed `readv`": (difference, lines) =>
    lines.theirs.includes(" = -1 ") && inCall(/^(p?readv2?|process_vm_readv) /, theyFollow)(difference, lines),
  "Numbers that no kernel implements": inCall(/^(afs_syscall|tuxcall|security|vserver) /, onlyTheirs(/^0/)),
  "`sysfs` and the calls that were removed": either(
    inCall(REMOVED_CALLS, decodesRegister, onlyTheirs(/^0(, 0)*$/)),
    inCall(/^lookup_dcookie /, weShowFewerBytes),
  ),
  "Socket families that are rare": either(
    rule(/^(\w+=)?(0x\w+ \/\* )?(AX25_|IPX_|IRLMP|CAIF|ISDN_|PN_?P|PPPOL2TP|SO_IPRMDATA|SO_MSG)/, /^\d+$/),
    inCall(/AF_IRDA|SOL_(IRDA|IUCV|CAIF)/, rule(/[A-Z]/, /^\d+$/)),
    onlyTheirs(/^(f?sax?(25)?_|addr=\{addr_type|srx_)/),
    ({ theirs, ours }, lines) =>
      /AF_(AX25|IEEE802154|RXRPC)/.test(lines.ours) && ours.startsWith("sa_data=") && !theirs.startsWith("sa_data="),
    inCall(/starts with 39$/, onlyTheirs(/^\.\.\.$/)),
  ),
};

export const KNOWN_DIFFERENCES = Object.keys(RULES);

export function reasonFor(difference: Difference, lines: Lines): string | undefined {
  return KNOWN_DIFFERENCES.find((reason) => RULES[reason]?.(difference, lines));
}
