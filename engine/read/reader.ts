import { readData, readKeys } from "../arguments/checks.ts";
import { readRange, readScan } from "../arguments/ranges.ts";
import { AmethystError } from "../errors.ts";
import { MAX_KEY_BYTES } from "../limits.ts";
import type { Pin, View } from "../metadata/pins.ts";
import { checkOpen, currentView } from "../metadata/store_state.ts";
import { QUICK } from "../pacer.ts";
import type {
  Bytes,
  Data,
  Range,
  Reader,
  ResultEntry,
  Scan,
  ScanOptions,
  Snapshot,
  SyncScan,
} from "../types.ts";
import { PRESENCE, type ReadPath, type Taker, VALUE_OF } from "./read_path.ts";
import { copyEntry } from "./results.ts";
import { AsyncEntryIterator } from "./scans.ts";

/** The public reads, which a store and its snapshots share. */
export class ViewReader implements Reader {
  readonly #reads: ReadPath;
  readonly #fixedView: () => View | undefined;

  /** `fixedView` returns nothing for a reader of the present, and throws for a released one. */
  constructor(reads: ReadPath, fixedView: () => View | undefined) {
    this.#reads = reads;
    this.#fixedView = fixedView;
  }

  get(key: Data): Promise<Bytes | undefined> {
    return this.#lookUp(key, VALUE_OF);
  }

  getSync(key: Data): Bytes | undefined {
    return this.#reads.get(readData(key, MAX_KEY_BYTES, "key"), this.#view(), VALUE_OF);
  }

  getEntry(key: Data): Promise<ResultEntry | undefined> {
    return this.#lookUp(key, copyEntry);
  }

  has(key: Data): Promise<boolean> {
    return this.#lookUp(key, PRESENCE).then(Boolean);
  }

  getMany(keys: readonly Data[]): Promise<(Bytes | undefined)[]> {
    const reads = this.#reads;
    return reads.pacer.call(() => reads.getMany(readKeys(keys), this.#view()), QUICK);
  }

  scan(options?: ScanOptions): Scan {
    const entries = this.#reads.scan(readScan(options), this.#view());
    return new AsyncEntryIterator(entries, this.#reads.pacer);
  }

  scanSync(options?: ScanOptions): SyncScan {
    return this.#reads.scan(readScan(options), this.#view());
  }

  count(range?: Range): Promise<number> {
    const { pacer } = this.#reads;
    return pacer.call(async () => {
      const plan = { range: readRange(range), reverse: false, limit: Infinity, keysOnly: true };
      const entries = this.#reads.scan(plan, this.#view());
      for (let count = 0;; count++) {
        const step = entries.stepPatiently();
        if (!(typeof step === "boolean" ? step : await step)) return count;
        if (pacer.turn !== undefined) await pacer.turn;
      }
    });
  }

  #lookUp<Result>(key: Data, take: Taker<Result>): Promise<Result | undefined> {
    const reads = this.#reads;
    return reads.pacer.call(
      () => reads.getPatiently(readData(key, MAX_KEY_BYTES, "key"), this.#view(), take),
      QUICK,
    );
  }

  /** Asked for after the arguments are read, since a getter may close the store. */
  #view(): View | undefined {
    checkOpen(this.#reads.state);
    return this.#fixedView();
  }
}

export class SnapshotReader extends ViewReader implements Snapshot {
  readonly #release: () => void;

  constructor(reads: ReadPath) {
    const { pins } = reads.state;
    let pin: Pin | undefined = pins.add(currentView(reads.state), "snapshot");
    super(reads, () => {
      if (pin !== undefined) return pin.view;
      throw new AmethystError("CLOSED", "Cannot read the snapshot: it has been released.");
    });
    this.#release = (): void => {
      if (pin !== undefined) pins.release(pin);
      pin = undefined;
    };
  }

  close(): void {
    this.#release();
  }

  [Symbol.dispose](): void {
    this.#release();
  }
}
