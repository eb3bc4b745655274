import { signalName, signalNumber } from "../../uapi/signals.js";
import type { SignalName } from "../../uapi/spellings.js";
import { Decoded, type Kind, type Style, setBits, showSignal, type Unread, unread, writeBits } from "../dsl.js";

/** The signals in a set, by name. */
export class SignalSet extends Decoded<readonly SignalName[]> {
  constructor(
    readonly members: readonly number[],
    readonly capacity: number,
  ) {
    super();
  }

  present(): readonly SignalName[] {
    return this.members.map(signalName);
  }

  /** `[INT TERM]`, or `~[KILL STOP]` for a set that is mostly full. */
  show(style: Style): string {
    const inverted = this.members.length >= Math.floor((this.capacity * 2) / 3);
    const all = (): number[] => Array.from({ length: this.capacity }, (_, index) => index + 1);
    const listed = inverted ? all().filter((number) => !this.members.includes(number)) : this.members;
    return `${inverted ? "~" : ""}[${listed
      .map(signalName)
      .map((name) => showSignal(name, style, name.slice(3)))
      .join(" ")}]`;
  }
}

function signalSet(bytes: number): Kind<SignalSet> {
  return {
    size: () => bytes,
    read(scope, offset) {
      const members = setBits(scope, offset, offset + bytes).map((bit) => bit + 1);
      return new SignalSet(members, bytes * 8);
    },
    parse(term, parser) {
      const members = parser.signals(term, bytes * 8);
      return members && new SignalSet(members, bytes * 8);
    },
    write: (value, writer) => writeBits(Array.isArray(value) ? value.map(signalNumber) : value, bytes, writer, 1),
    show: (set, style) => set.show(style),
  };
}

export const sigset: Kind<SignalSet> = signalSet(8);
/** The set of the calls that came before real-time signals. */
export const oldSigset: Kind<SignalSet> = signalSet(4);

/** A target that is a set only if `length`, its size, is the one that the kernel accepts. */
export function sigsetOfSize(length: string): Kind<SignalSet | Unread> {
  return {
    ...sigset,
    read: (scope, offset) => (scope.quantity(length) === 8 ? sigset.read(scope, offset) : unread(scope)),
    show: (set, style) => (set instanceof SignalSet ? set.show(style) : `${set}`),
  };
}
