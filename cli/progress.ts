const FIRST_REPORT_MS = 1000;
const TERMINAL_INTERVAL_MS = 200;
const LOG_INTERVAL_MS = 5000;
const CLEAR_LINE = "\r\x1b[K";

/**
 * Tells standard error how long work is going: on one line that is rewritten at a terminal, and
 * now and then in a log. Work that ends within a second says nothing.
 */
export class Progress implements Disposable {
  private readonly startedMs = performance.now();
  private readonly timer = setInterval(() => this.tick(), TERMINAL_INTERVAL_MS);
  private dueMs = FIRST_REPORT_MS;
  private onScreen = false;

  constructor(private readonly describe: () => string) {}

  /** Reports if it is time to. A busy loop starves the timer, and so calls this itself. */
  tick(): void {
    const elapsedMs = performance.now() - this.startedMs;
    if (elapsedMs < this.dueMs) return;
    this.onScreen = Deno.stderr.isTerminal();
    this.dueMs = elapsedMs + (this.onScreen ? TERMINAL_INTERVAL_MS : LOG_INTERVAL_MS);
    const line = `${this.describe()} (${Math.round(elapsedMs / 1000)} s)`;
    show(this.onScreen ? CLEAR_LINE + line : line + "\n");
  }

  [Symbol.dispose](): void {
    clearInterval(this.timer);
    if (this.onScreen) show(CLEAR_LINE);
  }
}

/** Awaits work that has no count of its own, and shows that it is still going. */
export async function withProgress<Result>(label: string, work: Promise<Result>): Promise<Result> {
  using _progress = new Progress(() => label);
  return await work;
}

function show(text: string): void {
  try {
    Deno.stderr.writeSync(new TextEncoder().encode(text));
  } catch {
    // Nobody is watching any more, which is no reason to abandon the work.
  }
}
