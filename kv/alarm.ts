/** Something to sleep on. A ring is kept until the next sleep, so none is missed. */
export class Alarm {
  private hasRung = false;
  private wake: (() => void) | undefined;

  ring(): void {
    this.hasRung = true;
    this.wake?.();
  }

  /** Resolves to whether it was rung. Its timer keeps the process alive, as Deno KV's waits do. */
  async sleep(mostMs: number): Promise<boolean> {
    if (!this.hasRung) {
      const { promise, resolve } = Promise.withResolvers<void>();
      const timer = setTimeout(this.wake = resolve, mostMs);
      await promise;
      clearTimeout(timer);
    }
    const { hasRung } = this;
    this.hasRung = false;
    return hasRung;
  }
}
