import type { Fields, Quantity, ValuesOf } from "../decode/kind.js";
import type { Model } from "../decode/model.js";
import type { Style } from "../decode/style.js";
import type { Merged } from "./kinds/choices.js";

/**
 * What a successful result is. "address" and "offset" are `bigint`s; the rest are `number`s that differ in how they
 * are shown.
 */
export type Returns = "int" | "fd" | "hex" | "octal" | "address" | "offset";

export interface FormOptions<Args, Extra, R extends Returns> {
  readonly returns?: R;
  /** Further arguments, which depend on one of these. */
  readonly commands?: Commands<Extra>;
  /** A remark on a successful result, shown after it in brackets. */
  note?(result: number, args: Args, style: Style, model: Model): string | undefined;
  /** Replaces the usual list. `texts` has the usual text of each argument that has a value. */
  show?(texts: { [Name in keyof Args]?: string }, args: Args, style: Style): string;
}

/** Arguments in the order of their registers. Those whose names start with `_` are left out. */
export interface Form<Args = unknown, R extends Returns = Returns> extends FormOptions<never, unknown, R> {
  readonly args: Fields;
  readonly forwarding?: Forwarding;
  /** Never set; it carries the type of the decoded arguments. */
  readonly decoded?: Args;
}

/** Where a multiplexer such as `socketcall` keeps the arguments of the call that it stands for. */
export interface Forwarding {
  /** For each of that call's registers, the multiplexer's; from 6 on, the words of `block`. */
  readonly registers: readonly number[];
  /** Words in memory, at the address in register `at`. */
  readonly block?: { readonly at: number; readonly words: number };
}

export interface Commands<Args = unknown> {
  readonly selector: Quantity;
  readonly cases: Readonly<Record<string, Form>>;
  readonly otherwise: Form;
  readonly decoded?: Args;
}

export interface Row<Args = unknown, R extends Returns = Returns> extends Form<Args, R> {
  /** Space-separated, without the `%`. */
  readonly classes: string;
}

export type DecodedArgs<F> = F extends { readonly decoded?: infer Args } ? Args : never;

/** One row of the table. Its name is its key in the family, and gives its numbers. */
export function syscall<F extends Fields, Extra = unknown, R extends Returns = "int">(
  classes: string,
  args: F,
  options?: FormOptions<ValuesOf<F>, Extra, R>,
): Row<ValuesOf<F> & Extra, NoInfer<R>> {
  return { classes, args, ...options } as Row<ValuesOf<F> & Extra, R>;
}

/** The arguments that follow for some commands. Give different types different names. */
export function form<F extends Fields, Extra = unknown>(
  args: F,
  options?: FormOptions<ValuesOf<F>, Extra, Returns>,
): Form<ValuesOf<F> & Extra> {
  return { args, ...options } as Form<ValuesOf<F> & Extra>;
}

/** Picks a form by an earlier argument. Each key of `cases` lists constants or numbers. Forms can nest. */
export function commands<Cases extends Record<string, Form>, Otherwise extends Form>(
  selector: Quantity,
  cases: Cases,
  otherwise: Otherwise,
): Commands<Merged<DecodedArgs<Cases[keyof Cases] | Otherwise>>> {
  return { selector, cases, otherwise };
}

/** Another call's arguments, as the form of one command of a multiplexer. */
export function forwarded<Args>(call: Form<Args>, forwarding: Forwarding): Form<Args> {
  return { ...call, forwarding };
}

/** A form whose commands are not loaded until a call gets this far. */
export function deferred<Args>(load: () => Commands<Args>): Form<Args> {
  let loaded: Commands<Args> | undefined;
  return {
    args: {},
    get commands() {
      loaded ??= load();
      return loaded;
    },
  };
}
