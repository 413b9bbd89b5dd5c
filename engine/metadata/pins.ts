import type { Memtable, MemtableView } from "../memtable/memtable.ts";
import type { Layout } from "./layout.ts";

/** The store at one moment. Nothing in it changes, so reading it needs no sequence numbers. */
export interface View {
  readonly layout: Layout;
  /** Newest first. */
  readonly memtables: readonly MemtableView[];
  /** The time by which expiry is judged. */
  readonly nowMs: number;
}

export interface Pin {
  readonly view: View;
  readonly holder: "read" | "scan" | "snapshot" | "checkpoint";
}

/** The views that readers hold. Their files are not removed, nor their arenas reused. */
export class Pins {
  readonly all = new Set<Pin>();

  add(view: View, holder: Pin["holder"]): Pin {
    const pin = { view, holder };
    this.all.add(pin);
    return pin;
  }

  release(pin: Pin): void {
    this.all.delete(pin);
  }

  layouts(): Layout[] {
    return [...new Set(Array.from(this.all, (pin) => pin.view.layout))];
  }

  memtables(): Set<Memtable> {
    const held = new Set<Memtable>();
    for (const { view } of this.all) for (const { memtable } of view.memtables) held.add(memtable);
    return held;
  }
}
