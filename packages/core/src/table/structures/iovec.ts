import {
  address,
  array,
  type Count,
  data,
  type Kind,
  type List,
  pointer,
  type Quantity,
  type Struct,
  size,
  struct,
  type ValueOf,
} from "../dsl.js";

function vectors<Value>(base: Kind<Value>): Struct<{ iov_base: Kind<Value>; iov_len: typeof size }> {
  return struct({ iov_base: base, iov_len: size }, { c: "linux/uio.h struct iovec" });
}

/** A buffer that is read from or written to the descriptor in the first argument. */
export const iovec = vectors(pointer(data("iov_len")));
/** A range of memory that is not copied. */
export const addressRange = vectors(address);

type Vectors = Kind<List<ValueOf<typeof iovec>>>;

export const UIO_MAXIOV = 1024;

/** A target of `count` buffers. Those that the kernel fills hold `filled` bytes between them. */
export function iovecs(count: Count, filled?: Quantity): Vectors {
  return array(iovec, count, { max: UIO_MAXIOV, budget: filled });
}
