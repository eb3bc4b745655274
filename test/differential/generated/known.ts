// The differences from strace that are deliberate. Each key starts a row of docs/differences-from-strace.md.
import type { Difference } from "./compare.js";
import type { Lines } from "./run.js";

type Rule = (difference: Difference, lines: Lines) => boolean;

/** Matches strace's part, ptx's part, and the call's name followed by its label. */
function rule(theirs: RegExp, ours: RegExp, call = /./): Rule {
  return (difference, lines) =>
    theirs.test(difference.theirs) && ours.test(difference.ours) && call.test(`${lines.call.name} ${lines.call.label}`);
}

const either =
  (...rules: Rule[]): Rule =>
  (difference, lines) =>
    rules.some((each) => each(difference, lines));

const ANY = /^/;
const NOTHING = /^$/;
const ADDRESS = /^(\w+=)?0x[\da-f]+$/;
const inCall = (call: RegExp): Rule => rule(ANY, ANY, call);

const isAddressOnOneSide = ({ theirs, ours }: Difference): boolean => ADDRESS.test(theirs) !== ADDRESS.test(ours);

const withoutComments = (text: string): string => text.replace(/ ?\/\*.*?\*\//g, "");
const namesIn = (text: string): string[] => text.replace(/\S*\?\?\?\S*/g, "").match(/\b_*[A-Z][A-Z\d_]+\b/g) ?? [];

/** ptx has every name that strace has, and others where strace has a number. */
const namesMore: Rule = ({ theirs, ours }) => {
  const [known, all] = [namesIn(theirs), namesIn(ours)];
  const isOneValue = !/, |[[{]/.test(theirs + ours) && /(^|[=|(])-?\d/.test(theirs);
  return isOneValue && all.length > known.length && known.every((name) => all.includes(name));
};

function integerIn(text: string): bigint | undefined {
  const [, sign, digits] = /^(?:\w+=)?(-?)(0x[\da-f]+|\d+)$/.exec(withoutComments(text)) ?? [];
  return digits === undefined ? undefined : BigInt(digits) * (sign ? -1n : 1n);
}

/** A value that is out of range, which the two cut or sign differently. */
const hasSameLowBits: Rule = ({ theirs, ours }, { call }) => {
  const [a, b] = [integerIn(theirs), integerIn(ours)];
  const isExtreme = /: (minus one|top bit|junk above|noise)$/.test(call.label);
  return isExtreme && a !== undefined && b !== undefined && a !== b && BigInt.asUintN(32, a - b) === 0n;
};

const IS_ODD_COUNT =
  /(len|size|sz|cnt|count|nr|nr_\w+|nbytes|n|nfds|maxnode|length|aux)\*?: (zero|minus one|top bit|short|beyond)$/;
const NEWER_COMMANDS = new RegExp(
  `^(${[
    "fcntl F_(DUPFD_QUERY|CREATED_QUERY|[GS]ET_(FILE_)?RW_HINT|[GS]ETLKW?64|GETOWNER_UIDS)",
    "prctl PR_([GS]ET_(MEMORY_MERGE|MDWE|AUXV|\\w*SHADOW_STACK\\w*)|LOCK_SHADOW|FUTEX_HASH|TIMER_CREATE|SCHED_CORE)",
    "arch_prctl ARCH_(SHSTK|\\w+_TAG|GET_UNTAG|\\w+_TAGGED)",
    "ptrace PTRACE_(SET_SYSCALL_INFO|GET_RSEQ|SECCOMP_GET_FILTER)",
    "bpf BPF_(ENABLE_STATS|ITER_CREATE|LINK_DETACH|PROG_BIND_MAP|TOKEN_CREATE)",
    "io_uring_register IORING_REGISTER_(SYNC_CANCEL|FILE_ALLOC_RANGE)",
    "io_uring_enter IORING_ENTER_EXT_ARG",
    "landlock_add_rule LANDLOCK_RULE_NET_PORT",
    "ioctl (TUN|BLK\\w+ZONE|BLKGETSIZE64_32|UFFDIO_WRITEPROTECT|SIOC(ETHTOOL|\\w+RT|\\wARP|GSKNS)|TIOCGP(KT|TLCK)|FIGETBSZ|FIOQSIZE)",
  ].join("|")})`,
);

/** What the injected result, or the memory that stands for an output, contradicts. */
const IS_IMPOSSIBLE = new RegExp(
  `^(${[
    "getdents(64)? |p?select6? |getgroups size|mincore length|recvmmsg (vlen|timeout)|p?poll (n?fds|timeout: (bad|runs))",
    "(p?readv2?|process_vm_readv|recvm?msg) .*iov_base: NULL|name_to_handle_at handle|clone3 .*(pidfd|parent_tid): ",
    "(wait4|times|set_thread_area|arch_prctl) .*: (minus one|top bit)|ioctl (NS_GET_NSTYPE|SIOCGIFCONF)|fcntl F_GETFD",
    "ptrace PTRACE_(GET_SYSCALL_INFO|SECCOMP_GET_METADATA)|prctl PR_GET_SPECULATION_CTRL misfeature",
  ].join("|")})`,
);

const RULES: Readonly<Record<string, Rule>> = {
  "Names newer than Linux 6.1": either(
    namesMore,
    rule(/^(\w+=)?0x\w+$/, /0x\w+ \/\* \w+\?\?\? \*\/$/, /^(landlock_restrict_self|memfd_secret|mq_open) /),
    rule(/\/\* SOL_\?\? \*\//, /SOL_/),
    rule(/FUTEX_|^flags=0/, /FUTEX2_/),
    rule(/FAN_MARK_MOUNT/, /FAN_MARK_MNTNS/),
    rule(/^stx_mask=.*0x/, /STATX_(SUBVOL|MNT_ID_UNIQUE|WRITE_ATOMIC|DIO_READ)/),
    rule(/XFEATURE_PT_/, /XFEATURE_PT/),
  ),
  "Commands and fields that strace 6.1 leaves raw": either(
    inCall(NEWER_COMMANDS),
    rule(ADDRESS, /^[{[]/, /^(epoll_pwait2?|ustat) /),
    rule(/\.\.\.$/, /handled_access_net=/),
    rule(ADDRESS, /^btf_log_buf="/),
    rule(/^sa_data=/, /^(can_ifindex|sll_protocol)=/),
    rule(/^ifr_ifindex=|^$/, /^ifr_name=/, /SIOCBR/),
    rule(/^\d+$/, ANY, /^socketpair /),
    rule(NOTHING, /^f_flags=/),
    rule(/"\.\.\.$/, /"$/, /^fsconfig /),
  ),
  "Several names for one number": either(
    rule(
      /^(PHN|FASTRPC|VBG)_\w+ or |ETH_P_802_3_MIN|FAN_DIR_MODIFY|LO_FLAGS_USE_AOPS|UFFDIO_(COPY|ZEROPAGE)_\?|UINT64_MAX/,
      ANY,
    ),
    rule(/^(\w+=)?NULL$/, /^(\w+=)?0$/),
    rule(/^(\w+=)?0$/, /^(\w+=)?NULL$/),
    rule(/^data=0x/, /^data=\d/),
  ),
  "A result or an output that the kernel never gives": (_, lines) =>
    lines.theirs.endsWith("(INJECTED)") && IS_IMPOSSIBLE.test(`${lines.call.name} ${lines.call.label}`),
  "Fields that the kernel ignores": either(
    rule(/^(aio_resfd|set_tid|cgroup|__reserved_1)=/, NOTHING),
    rule(/^(aio_buf=0, )?.*aio_resfd=0x\w+$/, ANY, /^io_submit/),
    rule(ANY, /^sched_(policy|nice)=/, /^sched_setattr /),
    rule(NOTHING, /^aio_flags=/),
    rule(/resv/, ANY, /IORING_REGISTER_(PROBE|RESTRICTIONS)/),
    rule(NOTHING, ANY, /TIOCSSERIAL/),
    inCall(/SECCOMP_IOCTL_NOTIF_RECV|IORING_REGISTER_PROBE/),
  ),
  "A structure that ends inside a field": either(
    inCall(/^(bpf \w+ size: short|sched_[gs]etattr attr\*\.size: )/),
    rule(ADDRESS, /^iov_base=\{/, /REGSET/),
  ),
  "A socket option of the wrong length or direction": either(
    rule(/^(0x\w+|\[\d+\]|\{.*\})$/, /^"/, /^[gs]etsockopt /),
    rule(/^(0x\w+|".*)$/, /^[[{]/, /^[gs]etsockopt /),
    inCall(/^setsockopt .*NETLINK_LIST_MEMBERSHIPS/),
  ),
  "Bytes that the call did not write": inCall(/^msgrcv |KEYCTL_PKEY_(EN|DE|SI)/),
  "A value that did not change": either(
    rule(/^\[\d+\]$/, NOTHING, /^sendfile /),
    rule(/^(\[\[IO_WQ|0x)/, NOTHING, /MAX_WORKERS/),
  ),
  "An unknown control message": rule(NOTHING, /^cmsg_data="/),
  "Data that is sent to a netlink address through another kind of socket": inCall(/msg_name\*: starts with 16$/),
  "The hardware address of an unknown kind of interface": rule(/^sa_data=[\da-f:]+$/, /^sa_data=[\da-f:]+$/),
  "Values that stay numbers or bytes": either(
    inCall(/KEYCTL_CAPABILITIES|KD[GS]KBMETA|SO_GET_FILTER|ARCH_REQ_XCOMP/),
    rule(/^(fm_extents|tp_freeze_q_cnt)=/, ANY),
    rule(/ICMP_/, ANY, /^[gs]etsockopt/),
  ),
  "A CPU-time or descriptor clock": rule(/CLOCK_\?\?\?/, /CPUCLOCK|FD_TO_CLOCKID/),
  "An integer that does not fit its C type": either(
    hasSameLowBits,
    inCall(
      /: junk above$|^clone flags: CLONE_(CLEAR|INTO)|(^mbind |F_NOTIFY |[_.])(mode|events|code): (minus one|top bit)|tv_nsec: (minus one|top bit)|(st_r?dev|aio_buf|datap\*): noise|^(msg|sem)get flags: top/,
    ),
  ),
  "A count that is zero, negative or too large": either(
    (difference, lines) => IS_ODD_COUNT.test(lines.call.label) && isAddressOnOneSide(difference),
    inCall(/(prog\*\.len|optval\*\.len|REGSET.*iov_len): (minus one|top bit|beyond)$/),
    inCall(/(IOWQ_AFF|MAX_WORKERS) nr_args: |cpusetsize: (minus|top)|setxattr size: beyond/),
  ),
  "Memory that ends before the value does": either(
    (difference, { call }) => call.label.endsWith("runs off the page") && isAddressOnOneSide(difference),
    rule(/^\.\.\. \/\* 0x\w+ \*\/$/, /^\.\.\.$/),
  ),
  "An argument after one that is NULL or unreadable": rule(
    ADDRESS,
    /^[[{]/,
    / (addr|src_addr|hdrp|handle): (NULL|bad|runs)/,
  ),
  "A name that fills its field": either(rule(/"\.\.\.$/, /"$/, /noise/), rule(/^log_buf=.*\.\.\.$/, /"$/)),
  "An interface's index": rule(/if_nametoindex\("(?!lo")/, /^(\w+=)?\d+$/),
  "Reserved fields": rule(/^((\w*(resv|reserved|pad|zero|spare)\w*)=(\[.*?\]|".*?"|\w+)(, )?)+$/, NOTHING),
  "The key of an encrypted loop device": rule(/lo_encrypt_key=/, ANY),
  "The buffers of a failed `readv`": rule(/^\[/, ADDRESS, /^(p?readv2?|process_vm_readv) /),
  "Numbers that no kernel implements": inCall(/^(afs_syscall|tuxcall|security|vserver) /),
  "`sysfs` and the calls that were removed": inCall(
    /^(sysfs|nfsservctl|getpmsg|putpmsg|(create|query)_module|get_kernel_syms|epoll_\w+_old|_sysctl|lookup_dcookie) /,
  ),
  "Options and flags of other architectures": either(
    inCall(/^prctl PR_(SVE|SME|PAC|\w+_TAGGED_ADDR|\w+_FP_MODE|GET_UNALIGN)/),
    rule(/PKEY_DISABLE_EXECUTE/, ANY),
  ),
  "Socket families that are rare": either(
    rule(/ax25|AX25_|IPX_|IRLMP|IEEE802154|srx_|CAIF|ISDN_|PN_?P|PPPOL2TP|SO_IPRMDATA|SO_MSG/, /^(sa_data=.*|\d+)$/),
    inCall(/starts with 39$|AF_IRDA|SOL_(IRDA|IUCV|CAIF)/),
  ),
};

export const KNOWN_DIFFERENCES = Object.keys(RULES);

export function reasonFor(difference: Difference, lines: Lines): string | undefined {
  return KNOWN_DIFFERENCES.find((reason) => RULES[reason]?.(difference, lines));
}
