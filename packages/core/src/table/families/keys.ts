// The kernel's keyrings.
import {
  address,
  beside,
  buffer,
  commands,
  cString,
  enumeration,
  flags,
  form,
  hex,
  input,
  int,
  Names,
  output,
  padding,
  pointer,
  shownAs,
  size,
  string,
  struct,
  syscall,
  u16,
  uid,
  uint,
  ulong,
} from "../dsl.js";
import { filledBuffer, withoutFinalNul } from "../structures/buffers.js";
import { iovecs } from "../structures/iovec.js";
import { bitByBit, errorNumber, inSequence } from "../structures/numbered.js";

const SPECIAL_KEYS = new Names(
  `KEY_SPEC_THREAD_KEYRING=-1 KEY_SPEC_PROCESS_KEYRING=-2 KEY_SPEC_SESSION_KEYRING=-3 KEY_SPEC_USER_KEYRING=-4
   KEY_SPEC_USER_SESSION_KEYRING=-5 KEY_SPEC_GROUP_KEYRING=-6 KEY_SPEC_REQKEY_AUTH_KEY=-7
   KEY_SPEC_REQUESTOR_KEYRING=-8`,
);
const key = shownAs(int, (serial) => SPECIAL_KEYS.entries[-1 - serial]?.[0] ?? `${serial}`);

const RIGHTS = ["VIEW", "READ", "WRITE", "SEARCH", "LINK", "SETATTR"];
const permissions = flags(
  ["POS", "USR", "GRP", "OTH"]
    .flatMap((who, byte) => RIGHTS.map((right, bit) => `KEY_${who}_${right}=${1 << (24 - 8 * byte + bit)}`))
    .join(" "),
  "KEY_???",
);

const defaultKeyring = enumeration(
  `KEY_REQKEY_DEFL_NO_CHANGE=-1 KEY_REQKEY_DEFL_DEFAULT=0 KEY_REQKEY_DEFL_THREAD_KEYRING=1
   KEY_REQKEY_DEFL_PROCESS_KEYRING=2 KEY_REQKEY_DEFL_SESSION_KEYRING=3 KEY_REQKEY_DEFL_USER_KEYRING=4
   KEY_REQKEY_DEFL_USER_SESSION_KEYRING=5 KEY_REQKEY_DEFL_GROUP_KEYRING=6 KEY_REQKEY_DEFL_REQUESTOR_KEYRING=7`,
  "KEY_REQKEY_DEFL_???",
  { otherwise: "decimal" },
);

const operation = enumeration(
  inSequence(
    "KEYCTL_",
    `GET_KEYRING_ID JOIN_SESSION_KEYRING UPDATE REVOKE CHOWN SETPERM DESCRIBE CLEAR LINK UNLINK SEARCH READ
     INSTANTIATE NEGATE SET_REQKEY_KEYRING SET_TIMEOUT ASSUME_AUTHORITY GET_SECURITY SESSION_TO_PARENT REJECT
     INSTANTIATE_IOV INVALIDATE GET_PERSISTENT DH_COMPUTE PKEY_QUERY PKEY_ENCRYPT PKEY_DECRYPT PKEY_SIGN PKEY_VERIFY
     RESTRICT_KEYRING MOVE CAPABILITIES WATCH_KEY`,
  ),
  "KEYCTL_???",
);

const payload = { payload: input(buffer("plen")), plen: size };
const filled = { buf: output(filledBuffer("buflen")), buflen: size };
const raw = hex(ulong);

const derivation = struct(
  { hashname: pointer(cString), otherinfo: pointer(buffer("otherinfolen")), otherinfolen: uint, _spare: padding(32) },
  { c: "linux/keyctl.h struct keyctl_kdf_params" },
);
const keyFacts = struct(
  {
    supported_ops: flags(bitByBit("KEYCTL_SUPPORTS_", "ENCRYPT DECRYPT SIGN VERIFY"), "KEYCTL_SUPPORTS_???"),
    key_size: uint,
    max_data_size: u16,
    max_sig_size: u16,
    max_enc_size: u16,
    max_dec_size: u16,
    _spare: padding(40),
  },
  { c: "linux/keyctl.h struct keyctl_pkey_query" },
);

/** The second length is the room for the output, or the length of a signature that is to be verified. */
function publicKeyArguments(secondLength: string) {
  const lengths = struct({
    key_id: key,
    in_len: uint,
    out_len: { ...uint, textName: secondLength },
    _spare: padding(28),
  });
  return {
    pkey_params: input(lengths),
    arg2: beside(raw),
    info: string,
    arg3: beside(raw),
    in: input(buffer({ of: "*pkey_params", offset: 4 })),
    arg4: beside(raw),
  };
}
const SECOND_LENGTH = { of: "*pkey_params", offset: 8 };

const byOperation = commands(
  "operation",
  {
    KEYCTL_GET_KEYRING_ID: form({ key, create: int }),
    KEYCTL_JOIN_SESSION_KEYRING: form({ description: string }),
    KEYCTL_UPDATE: form({ key, ...payload }),
    "KEYCTL_REVOKE KEYCTL_CLEAR KEYCTL_ASSUME_AUTHORITY KEYCTL_INVALIDATE": form({ key }),
    KEYCTL_CHOWN: form({ key, uid, gid: uid }),
    KEYCTL_SETPERM: form({ key, perm: permissions }),
    "KEYCTL_DESCRIBE KEYCTL_GET_SECURITY": form({
      key,
      ...filled,
      buf: output(withoutFinalNul(filledBuffer("buflen"))),
    }),
    KEYCTL_READ: form({ key, ...filled }),
    "KEYCTL_LINK KEYCTL_UNLINK": form({ key, keyring: key }),
    KEYCTL_SEARCH: form({ keyring: key, type: string, description: string, dest_keyring: key }),
    KEYCTL_INSTANTIATE: form({ key, ...payload, keyring: key }),
    KEYCTL_NEGATE: form({ key, timeout: uint, keyring: key }),
    KEYCTL_SET_REQKEY_KEYRING: form({ reqkey_defl: defaultKeyring }),
    KEYCTL_SET_TIMEOUT: form({ key, timeout: uint }),
    KEYCTL_SESSION_TO_PARENT: form({}),
    KEYCTL_REJECT: form({ key, timeout: uint, error: errorNumber, keyring: key }),
    KEYCTL_INSTANTIATE_IOV: form({ key, iov: input(iovecs("iovcnt")), iovcnt: size, keyring: key }),
    KEYCTL_GET_PERSISTENT: form({ uid, keyring: key }),
    KEYCTL_DH_COMPUTE: form({
      params: input(struct({ private: key, prime: key, base: key })),
      ...filled,
      kdf_params: input(derivation),
      kdf: beside(address),
    }),
    KEYCTL_PKEY_QUERY: form({ key, arg3: raw, info: string, query: output(keyFacts), arg5: beside(raw) }),
    "KEYCTL_PKEY_ENCRYPT KEYCTL_PKEY_DECRYPT KEYCTL_PKEY_SIGN": form({
      ...publicKeyArguments("out_len"),
      out: output(buffer(["result", SECOND_LENGTH])),
      arg5: beside(raw),
    }),
    KEYCTL_PKEY_VERIFY: form({
      ...publicKeyArguments("in2_len"),
      in2: input(buffer(SECOND_LENGTH)),
      arg5: beside(raw),
    }),
    KEYCTL_RESTRICT_KEYRING: form({ keyring: key, type: string, restriction: string }),
    KEYCTL_MOVE: form({ key, keyring: key, dest_keyring: key, flags: flags("KEYCTL_MOVE_EXCL=1", "KEYCTL_MOVE_???") }),
    KEYCTL_CAPABILITIES: form(filled),
  },
  form({ arg2: raw, arg3: raw, arg4: raw, arg5: raw }),
);

export const keyRows = {
  add_key: syscall("", { type: string, description: string, ...payload, keyring: key }),
  request_key: syscall("", { type: string, description: string, callout_info: string, dest_keyring: key }),
  keyctl: syscall("", { operation }, { commands: byOperation }),
};
