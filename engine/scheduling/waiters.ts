import type { AmethystError } from "../errors.ts";

/** True once the wait is over, or the reason why it never will be. */
export type Condition = () => boolean | AmethystError;

interface Waiter {
  readonly condition: Condition;
  readonly resolve: () => void;
  readonly reject: (error: AmethystError) => void;
}

/** Callers that wait for background work to reach some state. */
export class Waiters {
  private readonly waiting = new Set<Waiter>();

  /** The condition is first looked at by the next `review`. */
  add(condition: Condition): Promise<void> {
    return new Promise((resolve, reject) => this.waiting.add({ condition, resolve, reject }));
  }

  review(): void {
    for (const waiter of this.waiting) {
      const result = waiter.condition();
      if (result === false) continue;
      this.waiting.delete(waiter);
      if (result === true) waiter.resolve();
      else waiter.reject(result);
    }
  }
}
