import { localStatus } from "../failures.ts";
import { grpc } from "../grpc.ts";

/** One signal for the two ways in which a caller stops waiting: time, and a signal of its own. */
export class Deadline implements Disposable {
  readonly #controller = new AbortController();
  readonly #callerSignal: AbortSignal | undefined;
  readonly #timer: ReturnType<typeof setInterval> | undefined;
  readonly #forward = (): void => this.#controller.abort(this.#callerSignal!.reason);

  /** Each time that `timeoutMs` runs out, `isRenewed` may grant as much again. */
  constructor(timeoutMs: number, callerSignal?: AbortSignal, isRenewed?: () => boolean) {
    this.#callerSignal = callerSignal;
    callerSignal?.addEventListener("abort", this.#forward);
    if (timeoutMs === Infinity) return;
    this.#timer = setInterval(() => {
      if (!isRenewed?.()) this.#controller.abort(timeoutStatus(timeoutMs));
    }, timeoutMs);
  }

  /** Its reason is a status if time ran out, and otherwise the caller's. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
    this.#callerSignal?.removeEventListener("abort", this.#forward);
  }
}

export function timeoutStatus(timeoutMs: number): grpc.StatusObject {
  return localStatus(grpc.status.DEADLINE_EXCEEDED, `The call timed out after ${timeoutMs} ms`);
}
