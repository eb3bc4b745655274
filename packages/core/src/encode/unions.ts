import { PtxError } from "../checks/error.js";
import type { Kind } from "../decode/kind.js";
import type { Scope } from "../decode/scope.js";
import type { Place } from "./place.js";

/** Some members are told apart by their length alone. */
const LENGTHS = [256, ...Array.from({ length: 32 }, (_, index) => index + 1)];

/**
 * The table says only which member some bytes are. So the value is written as one member after another, until its bytes
 * are that member's. Members share the fields that tell them apart, so a wrong one leads to the right one.
 */
export function writeUnion(place: Place, pick: (scope: Scope, offset: number) => Kind, value: unknown): void {
  const { draft, offset, position } = place;
  const pickAt = (length: number): Kind => {
    draft.reserve(offset + length);
    return pick(draft.scopeOf(position.frame, offset + length), offset);
  };
  const errors = new Map<Kind, PtxError>();
  /** The member that the value's own fields point to, whose complaint is the one to pass on. */
  let likeliest: Kind | undefined;

  function fits(member: Kind, own: Place): boolean {
    try {
      own.value(member, value);
      return pick(own.scope, offset) === member;
    } catch (error) {
      if (!(error instanceof PtxError)) throw error;
      errors.set(member, error);
      return false;
    }
  }

  const present = position.isOriginal ? pick(place.scope, offset) : undefined;
  if (present && fits(present, place)) return;
  // Where zeroes select a member with no fields, ones do not.
  for (const filler of [0, 1]) {
    for (const length of LENGTHS) {
      place.endAfter(0);
      draft.reserve(offset + length);
      const end = Math.min(offset + length, position.limit ?? Infinity);
      draft.bytes.fill(filler, offset, end);
      let member = pickAt(length);
      draft.bytes.fill(0, offset, end);
      for (let round = 0; round < 4; round++) {
        place.endAfter(0);
        if (fits(member, place.with({ isOriginal: false }))) return;
        const next = pickAt(length);
        if (next === member) break;
        member = next;
      }
      likeliest ??= member;
    }
  }
  throw (likeliest && errors.get(likeliest)) ?? place.refuse(value, "its fields do not belong together");
}
