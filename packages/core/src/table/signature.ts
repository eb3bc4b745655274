import type { Field } from "../decode/kind.js";
import { ARGUMENT_REGISTERS, type Model } from "../decode/model.js";
import type { Scope } from "../decode/scope.js";
import { indexCases, selectorName } from "./kinds/choices.js";
import type { Form, Forwarding, Returns } from "./row.js";

/** A form laid out in the registers of one ABI, after the arguments of the forms that led to it. */
export class Signature {
  readonly fields: readonly Field[];
  /** Those of `fields` that this form adds. */
  readonly ownFields: readonly Field[];
  readonly registerCount: number;
  readonly returns: Returns;
  readonly note: Form["note"];
  readonly show: Form["show"];
  readonly forwarding: Forwarding | undefined;
  /** Where a further argument would go. */
  readonly #next: number;
  #cases: Map<number, Form> | undefined;
  readonly #children = new Map<Form, Signature>();

  constructor(
    readonly form: Form,
    readonly model: Model,
    parent?: Signature,
  ) {
    const own: Field[] = [];
    this.forwarding = form.forwarding ?? parent?.forwarding;
    let next = parent && !form.forwarding ? parent.#next : 0;
    let used = Math.max(parent?.registerCount ?? 0, (form.forwarding?.block?.at ?? -1) + 1);
    let register = 0;
    for (const [name, kind] of Object.entries(form.args)) {
      if (kind.isBeside) {
        own.push({ name, kind, offset: register * model.word });
        continue;
      }
      register = this.forwarding?.registers[next] ?? next;
      // A 64-bit value takes two 32-bit registers, low half first.
      const width = Math.ceil(kind.size(model) / model.word);
      if (!name.startsWith("_")) own.push({ name, kind, offset: register * model.word });
      if (!this.forwarding || register < ARGUMENT_REGISTERS) used = Math.max(used, register + width);
      next += width;
    }
    this.#next = next;
    this.ownFields = own;
    this.fields = parent ? [...parent.fields, ...own] : own;
    this.registerCount = used;
    this.returns = form.returns ?? parent?.returns ?? "int";
    this.note = form.note ?? parent?.note;
    this.show = form.show ?? parent?.show;
  }

  child(form: Form): Signature {
    let child = this.#children.get(form);
    if (!child) {
      child = new Signature(form, this.model, this);
      this.#children.set(form, child);
    }
    return child;
  }

  /** The form that the call's next command selects, if it has one. */
  select(registers: Scope): Form | undefined {
    const { commands } = this.form;
    if (!commands) return undefined;
    const scope = registers.withArguments(this.fields);
    this.#cases ??= indexCases(commands.cases, scope.field(selectorName(commands.selector)), this.model.constants);
    return this.#cases.get(scope.quantity(commands.selector)) ?? commands.otherwise;
  }

  /** The signature that the call's commands select. */
  resolve(registers: Scope): Signature {
    const [form, commands] = [this.select(registers), this.form.commands];
    if (!form || !commands) return this;
    const block = form.forwarding?.block;
    const isUnread = block && !registers.loadBlock(block.at, block.words);
    return this.child(isUnread ? commands.otherwise : form).resolve(registers);
  }
}
