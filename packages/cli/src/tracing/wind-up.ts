import type { Trace } from "@ptx/sdk";
import { notice, noticeUnlessStuck } from "../output/notice.js";
import { native } from "../process/native.js";

const SAMPLE_MS = 50;
/** How long the command's children get to end by themselves, once it has. */
const GRACE_MS = 500;
/** A command that lives this long after the signal has chosen to go on. */
const REQUEST_LASTS_MS = 5000;

/** For a ptx that is asked to end while it still has events to write. */
export async function abandonOutput(signal: number): Promise<void> {
  await noticeUnlessStuck("interrupted before all of the trace was written");
  native.endBySignal(signal);
}

/** A trace lasts until the last descendant ends. After Ctrl-C, that must not keep the prompt from coming back. */
export class WindUp {
  private watch: NodeJS.Timeout | undefined;
  private requestedAt = 0;
  private hasWarned = false;
  private isOnlyOutputLeft = false;

  constructor(
    private readonly run: Trace,
    private readonly pid: number,
  ) {
    // The signal that ends a command can reach a busy ptx after the news of that end. So pending signals come first.
    const noteEnd = (): unknown => setTimeout(setImmediate, SAMPLE_MS, () => (this.isOnlyOutputLeft = true));
    run.wait().then(noteEnd, noteEnd);
  }

  request(signal: number): void {
    this.requestedAt = Date.now();
    if (this.watch) return;
    const onlyOutputWasLeft = this.isOnlyOutputLeft;
    let aliveAt = Date.now();
    this.watch = setInterval(() => {
      const isAlive = native.processGroupOf(this.pid) !== null;
      if (isAlive) aliveAt = Date.now();
      if (isAlive ? aliveAt - this.requestedAt < REQUEST_LASTS_MS : Date.now() - aliveAt < GRACE_MS) return;
      clearInterval(this.watch);
      this.watch = undefined;
      if (onlyOutputWasLeft) void abandonOutput(signal);
      if (!isAlive && !this.hasTraceEnded()) void this.leaveChildren();
    }, SAMPLE_MS);
  }

  private hasTraceEnded(): boolean {
    return this.run.statistics !== undefined;
  }

  private async leaveChildren(): Promise<void> {
    try {
      await this.run.detach();
    } catch {
      if (this.hasWarned) return this.run.kill("SIGKILL");
      this.hasWarned = true;
      notice("the command's children still run, and their seccomp filter needs ptx; interrupt again to kill them");
    }
  }
}
