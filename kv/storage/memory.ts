/** Storage for ":memory:". It touches no disk, so it needs no permission, and a kill leaves nothing. */

import { setImmediate } from "node:timers/promises";
import type { Bytes, ResultEntry } from "../../mod.ts";
import { latin1 } from "../encoding/bytes.ts";
import { SortedNames } from "./sorted_names.ts";
import type { Page, Storage, Writes } from "./storage.ts";

/** A loop of awaited calls would otherwise starve timers. */
const CALLS_PER_TURN = 256;

export class MemoryStorage implements Storage {
  private readonly entries = new Map<string, ResultEntry>();
  private readonly names = new SortedNames();
  private calls = 0;
  private writesUntilSweep = 0;

  get(key: Uint8Array): Promise<Bytes | undefined> {
    return this.call(() => live(this.entries.get(latin1(key)))?.value);
  }

  getMany(keys: Uint8Array[]): Promise<(Bytes | undefined)[]> {
    return Promise.all(keys.map((key) => this.get(key)));
  }

  page({ start, end, reverse, limit }: Page): Promise<ResultEntry[]> {
    return this.call(() =>
      this.names.between(latin1(start), latin1(end), reverse)
        .map((name) => this.entries.get(name)!).filter(live).take(limit).toArray()
    );
  }

  transaction<Result>(work: (writes: Writes) => Result): Promise<Result> {
    return this.call(() => {
      const changes = new Map<string, ResultEntry | undefined>();
      const result = work({
        get: (key) => {
          const name = latin1(key);
          return live((changes.has(name) ? changes : this.entries).get(name))?.value;
        },
        put: (key, value, options) =>
          changes.set(latin1(key), { key: key.slice(), value: value.slice(), ...options }),
        delete: (key) => changes.set(latin1(key), undefined),
      });
      for (const [name, entry] of changes) this.change(name, entry);
      if ((this.writesUntilSweep -= changes.size) < 0) this.sweep();
      return result;
    });
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  private change(name: string, entry: ResultEntry | undefined): void {
    if (entry === undefined) {
      if (this.entries.delete(name)) this.names.delete(name);
    } else {
      if (!this.entries.has(name)) this.names.add(name);
      this.entries.set(name, entry);
    }
  }

  /** Drops what has expired, seldom enough to cost each write about one look at an entry. */
  private sweep(): void {
    for (const [name, entry] of this.entries) if (!live(entry)) this.change(name, undefined);
    this.writesUntilSweep = this.entries.size;
  }

  private async call<Result>(action: () => Result): Promise<Result> {
    try {
      return action();
    } finally {
      if (++this.calls % CALLS_PER_TURN === 0) await setImmediate();
    }
  }
}

function live(entry: ResultEntry | undefined): ResultEntry | undefined {
  return entry?.expiresAtMs !== undefined && entry.expiresAtMs <= Date.now() ? undefined : entry;
}
