/** `bytes` of entries have all expired by `atMs`. */
export interface ExpiryStep {
  readonly atMs: number;
  readonly bytes: number;
}

const MAX_STEPS = 8;

/**
 * Sums up when entries expire, in a few steps, so that dead space can be predicted without
 * reading anything. Times are only ever rounded up: what it calls expired surely is.
 */
export class ExpiryTally {
  /** In order of time. */
  readonly steps: { atMs: number; bytes: number }[] = [];

  add(atMs: number, bytes: number): void {
    const { steps } = this;
    let place = steps.length;
    while (place > 0 && steps[place - 1].atMs >= atMs) place--;
    if (steps[place]?.atMs === atMs) {
      steps[place].bytes += bytes;
      return;
    }
    steps.splice(place, 0, { atMs, bytes });
    if (steps.length > MAX_STEPS) this.foldCheapest();
  }

  /** Folds into its successor the step that this delays least, in bytes times milliseconds. */
  private foldCheapest(): void {
    const { steps } = this;
    const delay = (i: number): number => steps[i].bytes * (steps[i + 1].atMs - steps[i].atMs);
    let cheapest = 0;
    for (let i = 1; i + 1 < steps.length; i++) if (delay(i) < delay(cheapest)) cheapest = i;
    steps[cheapest + 1].bytes += steps[cheapest].bytes;
    steps.splice(cheapest, 1);
  }
}

export function expiredBytes(steps: readonly ExpiryStep[], nowMs: number): number {
  let bytes = 0;
  for (const step of steps) if (step.atMs <= nowMs) bytes += step.bytes;
  return bytes;
}
