import type { AmethystError } from "../errors.ts";
import type { KeyRange } from "../keys/key_range.ts";
import type { Pacer } from "../pacer.ts";
import { Watcher, type WriteOutcome } from "./watcher.ts";

/** How the watchers that have been told of a write learn whether to report it. */
export interface Verdict {
  readonly succeed: () => void;
  /** Throws the error on. */
  readonly fail: (error: Error) => never;
}

/** The open watches of a store. */
export class Watchers {
  private readonly all = new Set<Watcher>();

  add(range: KeyRange, pacer: Pacer): Watcher {
    const watcher: Watcher = new Watcher(range, pacer, () => this.all.delete(watcher));
    this.all.add(watcher);
    return watcher;
  }

  /** Tells of a write that has been appended, as the log entries in `bytes[0, length)`. */
  tell(bytes: Uint8Array, length: number): Verdict | undefined {
    if (this.all.size === 0) return undefined;
    const outcome: WriteOutcome = { hasSucceeded: false };
    const write = bytes.subarray(0, length);
    let copy: Uint8Array | undefined;
    const sharedCopy = (): Uint8Array => copy ??= write.slice();
    const told = [...this.all].filter((watcher) => watcher.note(write, sharedCopy, outcome));
    const wake = (): void => told.forEach((watcher) => watcher.wake());
    return {
      succeed(): void {
        outcome.hasSucceeded = true;
        wake();
      },
      fail(error): never {
        outcome.error = error;
        wake();
        throw error;
      },
    };
  }

  /** Each fails with `error` once it has reported what it holds. */
  close(error: AmethystError): void {
    for (const watcher of this.all) watcher.failAtEnd(error);
  }
}
