/** Every error that ptx raises. `code` is stable and listed in docs/errors.md; `message` is for people. */
export class PtxError extends Error {
  override readonly name = "PtxError";

  constructor(
    readonly code: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}
