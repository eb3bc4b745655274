import type { Column, Place, Table } from "../src/analysis/present/tables.js";
import { showCount } from "../src/format/amounts.js";
import { button, byId, element } from "./dom.js";
import { Query } from "./query.js";

const ROWS_AT_ONCE = 200;
const INDENT = 14;
const DEEPEST_INDENT = 16;

/** One table, with what the reader has done to it. */
class Sheet {
  matches: readonly unknown[];
  order: { column: Column<unknown>; isReversed: boolean } | undefined;
  #haystacks: string[] | undefined;

  constructor(readonly table: Table) {
    this.matches = table.rows;
  }

  search(query: Query): void {
    const { rows, columns } = this.table;
    this.matches = rows;
    if (query.isEmpty) return;
    this.#haystacks ??= rows.map((row) => {
      const texts = columns.map((column) => (column.isMeasure ? "" : column.text(row)));
      return texts.join("\n").toLowerCase();
    });
    this.matches = rows.filter((_, index) => query.mask(this.#haystacks?.[index] ?? "") === query.all);
  }

  /** Numbers start with the largest. A third click gives back the report's own order. */
  sortBy(column: Column<unknown>): void {
    const isAgain = this.order?.column === column;
    this.order = isAgain && this.order?.isReversed ? undefined : { column, isReversed: isAgain };
  }

  ordered(): readonly unknown[] {
    if (!this.order) return this.matches;
    const { column, isReversed } = this.order;
    const keyed = this.matches.map((row) => ({ row, key: column.value ? -column.value(row) : column.text(row) }));
    keyed.sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key)) * (isReversed ? -1 : 1));
    return keyed.map(({ row }) => row);
  }
}

export class Tables {
  readonly #sheets: Sheet[];
  #current: Sheet;
  #query = new Query("");

  constructor(
    tables: readonly Table[],
    private readonly reveal: (place: Place) => void,
  ) {
    this.#sheets = tables.map((table) => new Sheet(table));
    this.#current = this.#sheets[0] as Sheet;
    this.#render();
  }

  search(query: Query): void {
    this.#query = query;
    for (const sheet of this.#sheets) sheet.search(query);
    if (this.#current.matches.length === 0) {
      this.#current = this.#sheets.find((sheet) => sheet.matches.length > 0) ?? this.#current;
    }
    this.#render();
  }

  #render(): void {
    byId("tabs").replaceChildren(...this.#sheets.map((sheet) => this.#tab(sheet)));
    const sheet = this.#current;
    const rows = sheet.ordered();
    if (rows.length === 0) {
      byId("table").replaceChildren(element("p", "muted", sheet.table.rows.length > 0 ? "Nothing matches." : "None."));
      return;
    }
    const body = element("tbody", "");
    const status = element("span", "muted");
    const showMore = (): void => {
      const shown = body.childElementCount;
      body.append(...rows.slice(shown, shown + ROWS_AT_ONCE).map((row) => this.#row(sheet, row)));
      status.textContent = ` ${showCount(body.childElementCount)} of ${showCount(rows.length)} rows`;
      footer.hidden = body.childElementCount === rows.length;
    };
    const footer = element("p", "", button("more", showMore, "Show more"), status);
    showMore();
    const head = element("tr", "", ...sheet.table.columns.map((column) => this.#heading(sheet, column)));
    byId("table").replaceChildren(element("table", "", element("thead", "", head), body), footer);
  }

  #tab(sheet: Sheet): HTMLElement {
    const choose = (): void => {
      this.#current = sheet;
      this.#render();
      byId(`tab-${sheet.table.id}`).focus();
    };
    const tab = button("tab", choose, sheet.table.title, element("span", "count", showCount(sheet.matches.length)));
    return Object.assign(tab, { id: `tab-${sheet.table.id}`, role: "tab", ariaSelected: `${sheet === this.#current}` });
  }

  #heading(sheet: Sheet, column: Column<unknown>): HTMLElement {
    const isSorted = sheet.order?.column === column;
    const isDescending = Boolean(column.value) !== sheet.order?.isReversed;
    const sort = (): void => {
      sheet.sortBy(column);
      this.#render();
    };
    const cell = element(
      "th",
      classOf(column),
      button("", sort, column.title, isSorted ? (isDescending ? " ↓" : " ↑") : ""),
    );
    if (isSorted) cell.ariaSort = isDescending ? "descending" : "ascending";
    return cell;
  }

  #row({ table, order }: Sheet, row: unknown): HTMLElement {
    const cells = table.columns.map((column) => {
      const text = column.text(row);
      const cell = element("td", classOf(column), ...(column.isMeasure ? [text] : this.#query.highlight(text)));
      const depth = column.isWide && !order && this.#query.isEmpty ? (table.depth?.(row) ?? 0) : 0;
      if (depth > 0) cell.style.paddingLeft = `${12 + Math.min(depth, DEEPEST_INDENT) * INDENT}px`;
      return cell;
    });
    const line = element("tr", table.isAlarming?.(row) ? "alarming" : "", ...cells);
    const place = table.place?.(row);
    if (!place) return line;
    line.classList.add("placed");
    // Selecting a path to copy it also ends in a click.
    line.addEventListener("click", () => getSelection()?.isCollapsed && this.reveal(place));
    return line;
  }
}

function classOf(column: Column<unknown>): string {
  return column.isWide ? "wide" : column.value ? "narrow number" : "narrow";
}
