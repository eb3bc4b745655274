/** What a check found. One that failed says how to mend it, or that nothing can. */
export type Finding =
  | { readonly works: true; readonly detail: string }
  | { readonly works: false; readonly detail: string; readonly advice?: string };

export interface Check {
  readonly name: string;
  /** Without this, ptx is of no use here. */
  readonly isEssential?: boolean;
  /** A check that throws has failed, and the error's message says why. */
  run(signal: AbortSignal): Promise<Finding>;
}
