import { getSystemErrorMap } from "node:util";

const RETRY_MILLISECONDS = 5;

/** The system's words for a failed file operation, without Node's code and call name. */
export function systemReason(error: unknown): string {
  const { errno, message } = error as NodeJS.ErrnoException;
  return (errno !== undefined && getSystemErrorMap().get(errno)?.[1]) || message || String(error);
}

/** Tries again after EAGAIN: another process that shares a pipe may have made it non-blocking. */
export async function whenReady<Result>(operation: () => Promise<Result>): Promise<Result> {
  for (;;) {
    try {
      return await operation();
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") throw error;
      await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
    }
  }
}
