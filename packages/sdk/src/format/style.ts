import type { Bytes, DecodeContext, Style, wire } from "@ptx/core";
import type { NamespaceIds } from "./namespace-ids.js";
import type { FormatOptions } from "./options.js";
import type { Palette } from "./palette.js";
import { escapeAnnotation, escapeBytes, type HexMode, quote } from "./quote.js";
import type { ThreadNames } from "./thread-names.js";

const DEFAULT_LIMIT = 32;
/** Of one call, so that its line fits in a string even where its data was kept whole. */
const MOST_QUOTED_BYTES = 32 << 20;
const DELETED = " (deleted)";

export const NO_DESCRIPTORS: readonly wire.Descriptor.$Properties[] = [];

/** How one formatter writes values. It is pointed at each event in turn. */
export class TextStyle implements Style {
  readonly verbose: boolean;
  readonly abbreviated: boolean;
  readonly constants: Style["constants"];
  readonly atExit: TextStyle;
  stringLimit = DEFAULT_LIMIT;
  arrayLimit = DEFAULT_LIMIT;
  #bytesLeft = MOST_QUOTED_BYTES;
  #descriptors = NO_DESCRIPTORS;
  #byNumber: Map<number | undefined, wire.Descriptor.$Properties> | undefined;
  #context: DecodeContext | undefined;
  readonly #hex: HexMode;

  constructor(
    private readonly options: FormatOptions,
    private readonly palette: Palette,
    private readonly names: ThreadNames | undefined,
    private readonly ids: NamespaceIds | undefined,
    private readonly isExit = false,
  ) {
    this.verbose = options.verbose ?? false;
    this.abbreviated = !this.verbose && options.abbreviate !== undefined;
    this.constants = options.constants;
    this.#hex = options.hex ?? "none";
    this.atExit = isExit ? this : new TextStyle(options, palette, names, ids, true);
  }

  prepare(context: DecodeContext, descriptors: readonly wire.Descriptor.$Properties[]): void {
    this.#descriptors = descriptors;
    this.#byNumber = undefined;
    this.#bytesLeft = MOST_QUOTED_BYTES;
    if (context !== this.#context) {
      this.#context = context;
      this.stringLimit = this.options.stringLimit ?? context.capture.stringLimit ?? DEFAULT_LIMIT;
      const captured = this.abbreviated ? this.stringLimit : context.capture.arrayLimit;
      const arrayLimit = this.options.stringLimit ?? captured ?? DEFAULT_LIMIT;
      this.arrayLimit = this.verbose ? Number.POSITIVE_INFINITY : arrayLimit;
    }
    if (!this.isExit) this.atExit.prepare(context, descriptors);
  }

  quote({ source, start, end, truncated }: Bytes, limit: number, hex = false): string {
    const shown = Math.min(end - start, limit, this.#bytesLeft);
    const isCut = shown < end - start;
    this.#bytesLeft -= shown;
    const text = this.palette.string(quote(source, start, start + shown, hex ? "all" : this.#hex));
    return isCut || truncated ? `${text}...` : text;
  }

  descriptor(fd: number): string {
    if (this.#descriptors.length === 0) return "";
    this.#byNumber ??= this.#indexDescriptors();
    const found = this.#byNumber.get(fd);
    return found?.path?.length ? this.palette.faint(this.#annotation(found.path, found.detail)) : "";
  }

  #indexDescriptors(): Map<number | undefined, wire.Descriptor.$Properties> {
    const index = new Map<number | undefined, wire.Descriptor.$Properties>();
    for (const descriptor of this.#descriptors) {
      // What was open at entry is still what a result such as poll's refers to.
      if (descriptor.atExit ? this.isExit : !index.has(descriptor.fd)) index.set(descriptor.fd, descriptor);
    }
    return index;
  }

  thread(id: number, isGroup = id < 0): string {
    if (!this.ids?.isForeign) return isGroup ? "" : this.threadName(id);
    // -1 stands for every process.
    const tid = id === -1 ? undefined : this.ids.tidOf(Math.abs(id));
    // The words are strace's, as readers of its logs look for them.
    return tid === undefined ? "" : `${isGroup ? "" : this.threadName(tid)} /* ${tid} in strace's PID NS */`;
  }

  threadName(tid: number): string {
    const name = this.names?.of(tid);
    return name ? `<${escapeAnnotation(name, this.#hex)}>` : "";
  }

  #annotation(target: Uint8Array, detail: Uint8Array | undefined): string {
    const path = Buffer.from(target);
    const isFile = path[0] === 0x2f;
    const isDeleted = isFile && path.toString("latin1").endsWith(DELETED);
    const name = escapeAnnotation(isDeleted ? path.subarray(0, -DELETED.length) : path, this.#hex);
    const suffix = isDeleted ? "(deleted)" : "";
    if (this.options.descriptors !== "details" || !detail?.length) return `<${name}>${suffix}`;
    // A detail is text already, which may quote a socket's path.
    const text = Buffer.from(detail)
      .toString("latin1")
      .replace(/[^ -~]+/g, (run) => escapeBytes(Buffer.from(run, "latin1")));
    return isFile ? `<${name}<${text}>>${suffix}` : `<${text}>`;
  }
}
