// The types of events' arguments and results, as they follow from the table.
import type { Plain } from "../decode/values.js";
import type { DecodedArgs, Row } from "../table/row.js";
import type { families } from "./families.js";
import type { unknownRow } from "./lookup.js";

type Intersection<Union> = (Union extends unknown ? (member: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;

type Rows = Intersection<ReturnType<(typeof families)[keyof typeof families]>["rows"]>;

/** The name of a syscall of any ABI. */
export type SyscallName = keyof Rows;

/** What a number that is no syscall is called. */
export type UnknownSyscallName = `syscall_0x${string}`;

type RowOf<Name> = Name extends SyscallName ? Rows[Name] : typeof unknownRow;

export type SyscallArgs<Name extends SyscallName | UnknownSyscallName> = Plain<DecodedArgs<RowOf<Name>>>;

export type SyscallResult<Name extends SyscallName | UnknownSyscallName> =
  RowOf<Name> extends Row<unknown, "address" | "offset"> ? bigint : number;
