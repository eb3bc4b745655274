/** How ptx ends: with an exit status, or killed by a signal. */
export type Ending = { readonly status: number } | { readonly signal: number };

export const SUCCESS: Ending = { status: 0 };
export const FAILURE: Ending = { status: 1 };
