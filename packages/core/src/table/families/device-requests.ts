// The ioctl requests of loop and block devices, clocks, tunnels and the kernel's own special descriptors.
import {
  address64,
  beside,
  byModel,
  chars,
  cString,
  enumeration,
  type Fields,
  type Form,
  fd,
  flags,
  form,
  hex,
  i64,
  inout,
  input,
  int,
  long,
  type Named,
  output,
  padding,
  pointer,
  shownAs,
  signal,
  size,
  size64,
  struct,
  tuple,
  u8,
  u16,
  u64,
  uid,
  uint,
  ulong,
  unused,
  type ValuesOf,
} from "../dsl.js";
import { auditArchitecture, auditedCall } from "../structures/audited-call.js";
import { answered } from "../structures/exchange.js";
import { hardwareAddress, hardwareType } from "../structures/internet.js";
import { bitByBit, inSequence, showReturned } from "../structures/numbered.js";
import { descriptorFlags, deviceIn } from "../structures/open.js";
import { embeddedAddress } from "../structures/socket-address.js";
import { socketFilter } from "../structures/socket-filter.js";

/** Every request that is not decoded has its argument in `arg`. These keep it there too. */
function request<F extends Fields>(args: F, options?: { returns: "fd" }): Form<ValuesOf<F> & { arg: bigint }> {
  return form({ ...args, arg: beside(hex(ulong)) }, options) as Form<ValuesOf<F> & { arg: bigint }>;
}

const loopFlags = flags("LO_FLAGS_*", "LO_FLAGS_???");
const encryption = enumeration("LO_CRYPT_*", "LO_CRYPT_???");

/** The key itself is never shown. */
function cipherOf({ lo_encrypt_type }: { lo_encrypt_type: Named }): ("lo_encrypt_type" | "lo_encrypt_key_size")[] {
  return lo_encrypt_type.bits ? ["lo_encrypt_type", "lo_encrypt_key_size"] : [];
}

const devices = { 2: deviceIn(u16), 4: deviceIn(uint), 8: deviceIn(ulong) };
const oldDevice = byModel(devices[8], ({ layouts }) => devices[layouts.oldDeviceSize]);

const loopInfo = struct(
  {
    lo_number: int,
    lo_device: oldDevice,
    lo_inode: size,
    lo_rdevice: oldDevice,
    lo_offset: hex(uint),
    lo_encrypt_type: encryption,
    lo_encrypt_key_size: uint,
    lo_flags: loopFlags,
    lo_name: chars(64),
    _key: padding(32),
    lo_init: tuple(hex(ulong), 2),
    _reserved: padding(4),
  },
  {
    c: "linux/loop.h struct loop_info",
    brief: (info) => ["lo_number", "lo_offset", ...cipherOf(info), "lo_flags", "lo_name"],
  },
);
const loopInfo64 = struct(
  {
    lo_device: deviceIn(u64),
    lo_inode: size64,
    lo_rdevice: deviceIn(u64),
    lo_offset: hex(u64),
    lo_sizelimit: size64,
    lo_number: uint,
    lo_encrypt_type: encryption,
    lo_encrypt_key_size: uint,
    lo_flags: loopFlags,
    lo_file_name: chars(64),
    lo_crypt_name: chars(64),
    _key: padding(32),
    lo_init: tuple(hex(u64), 2),
  },
  {
    c: "linux/loop.h struct loop_info64",
    brief: (info) => [
      "lo_offset",
      "lo_number",
      ...cipherOf(info),
      "lo_flags",
      "lo_file_name",
      ...(info.lo_encrypt_type.bits ? (["lo_crypt_name"] as const) : []),
    ],
  },
);
const loopConfig = struct(
  { fd, block_size: uint, info: loopInfo64, _reserved: padding(64) },
  { c: "linux/loop.h struct loop_config" },
);

const partition = struct(
  { start: i64, length: i64, pno: int, devname: chars(64), volname: chars(64) },
  { c: "linux/blkpg.h struct blkpg_partition" },
);
const partitionChange = struct(
  {
    op: enumeration("BLKPG_ADD_PARTITION=1 BLKPG_DEL_PARTITION=2 BLKPG_RESIZE_PARTITION=3", "BLKPG_???"),
    flags: int,
    datalen: int,
    data: pointer(partition),
  },
  { c: "linux/blkpg.h struct blkpg_ioctl_arg" },
);
const blockTrace = struct(
  { name: chars(32), act_mask: u16, buf_size: uint, buf_nr: uint, start_lba: u64, end_lba: u64, pid: int },
  { c: "linux/blktrace_api.h struct blk_user_trace_setup" },
);
const zoneRange = struct({ sector: u64, nr_sectors: u64 }, { c: "linux/blkzoned.h struct blk_zone_range" });

const DATE = ["tm_sec", "tm_min", "tm_hour", "tm_mday", "tm_mon", "tm_year"] as const;
const clockTime = struct(
  {
    tm_sec: int,
    tm_min: int,
    tm_hour: int,
    tm_mday: int,
    tm_mon: int,
    tm_year: int,
    tm_wday: int,
    tm_yday: int,
    tm_isdst: int,
  },
  { c: "linux/rtc.h struct rtc_time", brief: () => DATE },
);
const alarm = struct({ enabled: u8, pending: u8, time: clockTime }, { c: "linux/rtc.h struct rtc_wkalrm" });
const correction = struct(
  { pll_ctrl: int, pll_value: int, pll_max: int, pll_min: int, pll_posmult: int, pll_negmult: int, pll_clock: long },
  { c: "linux/rtc.h struct rtc_pll_info" },
);
const voltage = flags(
  bitByBit("RTC_VL_", "DATA_INVALID BACKUP_LOW BACKUP_EMPTY ACCURACY_LOW BACKUP_SWITCH"),
  "RTC_VL_???",
);

const TUNNEL_FLAGS = `IFF_TUN=1 IFF_TAP=2 IFF_NAPI=0x10 IFF_NAPI_FRAGS=0x20 IFF_NO_CARRIER=0x40 IFF_MULTI_QUEUE=0x100
  IFF_ATTACH_QUEUE=0x200 IFF_DETACH_QUEUE=0x400 IFF_PERSIST=0x800 IFF_NO_PI=0x1000 IFF_ONE_QUEUE=0x2000
  IFF_VNET_HDR=0x4000 IFF_TUN_EXCL=0x8000`;
const tunnel = struct({ ifr_name: chars(16), ifr_flags: flags(TUNNEL_FLAGS, "IFF_???", { base: u16 }) });
const offloads = flags(bitByBit("TUN_F_", "CSUM TSO4 TSO6 TSO_ECN UFO USO4 USO6"), "TUN_F_???");

const lights = flags("LED_SCR=1 LED_NUM=2 LED_CAP=4", "LED_???", { base: u8 });
const keyboardMode = enumeration(inSequence("K_", "RAW XLATE MEDIUMRAW UNICODE OFF"), "K_???", {
  otherwise: "decimal",
});
const screenMode = enumeration(inSequence("KD_", "TEXT GRAPHICS TEXT0 TEXT1"), "KD_???");

/** Whatever follows the command in `ifr_data` depends on it, and is not decoded. */
const toolCommand = enumeration(
  `${inSequence("ETHTOOL_", "GSET SSET GDRVINFO GREGS GWOL SWOL GMSGLVL SMSGLVL NWAY_RST GLINK GEEPROM SEEPROM", 1)}
   ${inSequence("ETHTOOL_", "GCOALESCE SCOALESCE GRINGPARAM SRINGPARAM GPAUSEPARAM SPAUSEPARAM GRXCSUM SRXCSUM GTXCSUM STXCSUM GSG SSG TEST GSTRINGS PHYS_ID GSTATS GTSO STSO GPERMADDR", 14)}
   ${inSequence("ETHTOOL_", "GSSET_INFO GRXFHINDIR SRXFHINDIR GFEATURES SFEATURES GCHANNELS SCHANNELS", 0x37)}
   ETHTOOL_GET_TS_INFO=0x41 ETHTOOL_GLINKSETTINGS=0x4c ETHTOOL_SLINKSETTINGS=0x4d`,
  "ETHTOOL_???",
);
const toolRequest = struct({
  ifr_name: chars(16),
  ifr_data: pointer(struct({ cmd: toolCommand }, { brief: () => ["cmd"] })),
});
const anyAddress = { ...embeddedAddress(16), align: () => 2 };
const routeEntry = struct(
  {
    _pad1: ulong,
    rt_dst: anyAddress,
    rt_gateway: anyAddress,
    rt_genmask: anyAddress,
    rt_flags: flags(bitByBit("RTF_", "UP GATEWAY HOST REINSTATE DYNAMIC MODIFIED MTU WINDOW IRTT REJECT"), "RTF_???", {
      base: u16,
    }),
    _pad2: u16,
    _pad3: ulong,
    _pad4: ulong,
    rt_metric: u16,
    rt_dev: pointer(cString),
    rt_mtu: size,
    rt_window: size,
    rt_irtt: u16,
  },
  { c: "linux/route.h struct rtentry" },
);
const arpEntry = struct(
  {
    arp_pa: anyAddress,
    arp_ha: struct({ sa_family: hardwareType, sa_data: hardwareAddress(14, () => 6) }),
    arp_flags: flags("ATF_*", "ATF_???"),
    arp_netmask: anyAddress,
    arp_dev: chars(16),
  },
  { c: "linux/if_arp.h struct arpreq" },
);

const uffdFlags = (prefix: string, members: string): ReturnType<typeof flags> =>
  flags(bitByBit(prefix, members), `${prefix}???`, { base: u64 });
const range = struct({ start: hex(u64), len: hex(u64) }, { c: "linux/userfaultfd.h struct uffdio_range" });
const offered = flags(
  `1<<_UFFDIO_REGISTER=1 1<<_UFFDIO_UNREGISTER=2 1<<_UFFDIO_WAKE=4 1<<_UFFDIO_COPY=8 1<<_UFFDIO_ZEROPAGE=16
   1<<_UFFDIO_MOVE=32 1<<_UFFDIO_WRITEPROTECT=64 1<<_UFFDIO_CONTINUE=128 1<<_UFFDIO_POISON=256
   1<<_UFFDIO_API=0x8000000000000000`,
  "_UFFDIO_???",
  { base: u64 },
);
const handshake = struct(
  { api: hex(u64), features: flags("UFFD_FEATURE_*", "UFFD_FEATURE_???", { base: u64 }), ioctls: offered },
  { c: "linux/userfaultfd.h struct uffdio_api" },
);
const registration = struct(
  { range, mode: uffdFlags("UFFDIO_REGISTER_MODE_", "MISSING WP MINOR"), ioctls: offered },
  { c: "linux/userfaultfd.h struct uffdio_register" },
);
const pageCopy = struct(
  { dst: hex(u64), src: hex(u64), len: hex(u64), mode: uffdFlags("UFFDIO_COPY_MODE_", "DONTWAKE WP"), copy: hex(u64) },
  { c: "linux/userfaultfd.h struct uffdio_copy" },
);
const zeroPage = struct(
  { range, mode: uffdFlags("UFFDIO_ZEROPAGE_MODE_", "DONTWAKE"), zeropage: hex(u64) },
  { c: "linux/userfaultfd.h struct uffdio_zeropage" },
);
const writeProtection = struct(
  { range, mode: uffdFlags("UFFDIO_WRITEPROTECT_MODE_", "WP DONTWAKE") },
  { c: "linux/userfaultfd.h struct uffdio_writeprotect" },
);

const notificationId = hex(u64);
const notification = struct(
  {
    id: notificationId,
    pid: int,
    flags: flags(""),
    data: struct({
      nr: auditedCall(int),
      arch: auditArchitecture,
      instruction_pointer: address64,
      args: tuple(hex(u64), 6),
    }),
  },
  { c: "linux/seccomp.h struct seccomp_notif" },
);
const response = struct(
  {
    id: notificationId,
    val: i64,
    error: shownAs(int, showReturned),
    flags: flags("SECCOMP_USER_NOTIF_FLAG_CONTINUE", "SECCOMP_USER_NOTIF_FLAG_???"),
  },
  { c: "linux/seccomp.h struct seccomp_notif_resp" },
);
const addedDescriptor = struct(
  {
    id: notificationId,
    flags: flags("SECCOMP_ADDFD_FLAG_*", "SECCOMP_ADDFD_FLAG_???"),
    srcfd: fd,
    newfd: int,
    newfd_flags: descriptorFlags,
  },
  { c: "linux/seccomp.h struct seccomp_notif_addfd" },
);

export const deviceRequests = {
  LOOP_GET_STATUS: request({ loop_info: output(loopInfo) }),
  LOOP_SET_STATUS: request({ loop_info: input(loopInfo) }),
  LOOP_GET_STATUS64: request({ loop_info64: output(loopInfo64) }),
  LOOP_SET_STATUS64: request({ loop_info64: input(loopInfo64) }),
  LOOP_CONFIGURE: request({ loop_config: input(loopConfig) }),

  BLKPG: request({ blkpg: input(partitionChange) }),
  BLKTRACESETUP: request({ trace_setup: answered(blockTrace, ["name"]) }),
  "BLKGETZONESZ BLKGETNRZONES": request({ value: output(uint) }),
  "BLKRESETZONE BLKOPENZONE BLKCLOSEZONE BLKFINISHZONE": request({ zone_range: input(zoneRange) }),
  [`BLKTRACESTART BLKTRACESTOP BLKTRACETEARDOWN RTC_AIE_ON RTC_AIE_OFF RTC_UIE_ON RTC_UIE_OFF RTC_PIE_ON RTC_PIE_OFF
    RTC_WIE_ON RTC_WIE_OFF RTC_VL_CLR RNDZAPENTCNT RNDCLEARPOOL RNDRESEEDCRNG TUNDETACHFILTER`]: request({ _: unused }),

  "RTC_RD_TIME RTC_ALM_READ": request({ rtc_time: output(clockTime) }),
  "RTC_SET_TIME RTC_ALM_SET": request({ rtc_time: input(clockTime) }),
  RTC_WKALM_RD: request({ rtc_wkalrm: output(alarm) }),
  RTC_WKALM_SET: request({ rtc_wkalrm: input(alarm) }),
  RTC_PLL_GET: request({ rtc_pll_info: output(correction) }),
  RTC_PLL_SET: request({ rtc_pll_info: input(correction) }),
  "RTC_IRQP_READ RTC_EPOCH_READ": request({ value: output(size) }),
  "RTC_IRQP_SET RTC_EPOCH_SET TUNSETPERSIST TUNSETNOCSUM TUNSETDEBUG": request({ value: size }),
  RTC_VL_READ: request({ flags: output(voltage) }),

  "KDSETLED KDSKBLED": request({ flags: lights }),
  "KDGETLED KDGKBLED": request({ flags: output(lights) }),
  KDSKBMODE: request({ mode: keyboardMode }),
  KDGKBMODE: request({ mode: output(keyboardMode) }),
  KDSIGACCEPT: request({ sig: signal }),
  KDSETMODE: request({ mode: screenMode }),
  KDGETMODE: request({ mode: output(screenMode) }),

  SIOCETHTOOL: request({ ethtool: input(toolRequest) }),
  "SIOCADDRT SIOCDELRT": request({ rtentry: input(routeEntry) }),
  "SIOCSARP SIOCDARP": request({ arpreq: input(arpEntry) }),
  SIOCGARP: request({ arpreq: output(arpEntry) }),

  "TUNSETIFF TUNSETQUEUE": request({ tunnel: inout(tunnel) }),
  TUNGETIFF: request({ tunnel_info: output(tunnel) }),
  TUNGETFEATURES: request({ flags: output(flags(TUNNEL_FLAGS, "IFF_???")) }),
  TUNSETOFFLOAD: request({ flags: offloads }),
  "TUNSETOWNER TUNSETGROUP": request({ value: uid }),
  "TUNGETSNDBUF TUNGETVNETHDRSZ TUNGETVNETLE TUNGETVNETBE": request({ value: output(int) }),
  [`TUNSETSNDBUF TUNSETVNETHDRSZ TUNSETVNETLE TUNSETVNETBE TUNSETIFINDEX TUNSETCARRIER TUNSETSTEERINGEBPF
    TUNSETFILTEREBPF RNDADDTOENTCNT`]: request({ value: input(int) }),
  TUNATTACHFILTER: request({ filter: input(socketFilter) }),

  "PERF_EVENT_IOC_ENABLE PERF_EVENT_IOC_DISABLE PERF_EVENT_IOC_RESET": request({
    flags: flags("PERF_IOC_FLAG_GROUP=1", "PERF_IOC_FLAG_???"),
  }),
  PERF_EVENT_IOC_REFRESH: request({ value: int }),
  PERF_EVENT_IOC_PAUSE_OUTPUT: request({ value: size }),
  PERF_EVENT_IOC_PERIOD: request({ value: input(size64) }),
  PERF_EVENT_IOC_ID: request({ value: output(size64) }),
  "PERF_EVENT_IOC_SET_OUTPUT PERF_EVENT_IOC_SET_BPF": request({ src_fd: fd }),
  PERF_EVENT_IOC_SET_FILTER: request({ name: input(cString) }),

  UFFDIO_API: request({ uffdio_api: answered(handshake, ["ioctls"]) }),
  UFFDIO_REGISTER: request({ uffdio_register: answered(registration, ["ioctls"]) }),
  "UFFDIO_UNREGISTER UFFDIO_WAKE": request({ uffdio_range: input(range) }),
  UFFDIO_COPY: request({ uffdio_copy: answered(pageCopy, ["copy"]) }),
  UFFDIO_ZEROPAGE: request({ uffdio_zeropage: answered(zeroPage, ["zeropage"]) }),
  UFFDIO_WRITEPROTECT: request({ uffdio_writeprotect: input(writeProtection) }),

  SECCOMP_IOCTL_NOTIF_RECV: request({ seccomp_notif: output(notification) }),
  SECCOMP_IOCTL_NOTIF_SEND: request({ seccomp_notif_resp: input(response) }),
  SECCOMP_IOCTL_NOTIF_ID_VALID: request({ id: input(notificationId) }),
  SECCOMP_IOCTL_NOTIF_ADDFD: request({ seccomp_notif_addfd: input(addedDescriptor) }),
};
