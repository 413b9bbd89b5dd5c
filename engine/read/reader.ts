import { checkArray, checkFields, RANGE_FIELDS } from "../arguments/checks.ts";
import { AmethystError, closedError } from "../errors.ts";
import type { Pin, View } from "../metadata/pins.ts";
import { currentView } from "../metadata/store_state.ts";
import type { Data, Range, Reader, Scan, ScanOptions, Snapshot, SyncScan } from "../types.ts";
import type { ReadPath } from "./read_path.ts";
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

  get(key: Data): Promise<Uint8Array | undefined> {
    try {
      return this.#reads.pacer.resolve(this.getSync(key));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  getSync(key: Data): Uint8Array | undefined {
    return this.#reads.get(key, this.#view());
  }

  async getMany(keys: readonly Data[]): Promise<(Uint8Array | undefined)[]> {
    const reads = this.#reads;
    checkArray(keys, "keys");
    // All within the call, since the caller may change the keys as soon as it returns.
    const pin = reads.state.pins.add(this.#view() ?? currentView(reads.state), "scan");
    let values: (Uint8Array | undefined)[];
    try {
      values = Array.from(keys, (key) => reads.get(key, pin.view));
    } finally {
      reads.state.pins.release(pin);
    }
    return await reads.pacer.resolve(values);
  }

  scan(options?: ScanOptions): Scan {
    return new AsyncEntryIterator(this.#reads.scan(options, this.#view()), this.#reads.pacer);
  }

  scanSync(options?: ScanOptions): SyncScan {
    return this.#reads.scan(options, this.#view());
  }

  async count(range: Range = {}): Promise<number> {
    checkFields(range, RANGE_FIELDS, "the range");
    const { pacer } = this.#reads;
    const entries = this.#reads.scan(range, this.#view());
    let count = 0;
    for (; entries.step(); count++) if (pacer.turn !== undefined) await pacer.turn;
    return count;
  }

  #view(): View | undefined {
    const { isClosed, directory } = this.#reads.state;
    if (isClosed) throw closedError(directory);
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
