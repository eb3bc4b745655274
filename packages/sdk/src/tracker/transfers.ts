/** The positions of the descriptors that a call reads its result's worth of bytes from, and writes them to. */
export interface Transfer {
  readonly from?: number;
  readonly to?: number;
}

const BY_NAMES: readonly [names: string, transfer: Transfer][] = [
  ["read pread64 readv preadv preadv2", { from: 0 }],
  ["write pwrite64 writev pwritev pwritev2", { to: 0 }],
  ["sendfile sendfile64", { to: 0, from: 1 }],
  ["splice copy_file_range", { from: 0, to: 2 }],
];

export const TRANSFERS: ReadonlyMap<string, Transfer> = new Map(
  BY_NAMES.flatMap(([names, transfer]) => names.split(" ").map((name) => [name, transfer] as const)),
);
