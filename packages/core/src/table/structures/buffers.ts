import { buffer, Data, type Kind, shownAs, type Unread } from "../dsl.js";
import { provided } from "./variants.js";

/** A target that the call fills, unless `room` is too small; then the result is the room that it would need. */
export function filledBuffer(room: string): Kind<Data | Unread> {
  return provided(
    buffer(["result", room]),
    (_, scope) => scope.quantity(room) >= Math.max(1, scope.quantity("result")),
  );
}

/** For bytes that are often a C string. The value keeps the NUL. */
export function withoutFinalNul<Value extends Data | Unread>(target: Kind<Value>): Kind<Value> {
  return shownAs(target, (value, style) => {
    const isString =
      value instanceof Data && !value.truncated && value.end > value.start && value.source[value.end - 1] === 0;
    return target.show(isString ? (new Data(value.source, value.start, value.end - 1, false) as Value) : value, style);
  });
}
