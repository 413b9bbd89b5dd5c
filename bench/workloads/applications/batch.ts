import type { Eventually, Pair, Peer } from "../../peers/stores/peer.ts";
import type { Stage } from "../phase.ts";
import { shuffle } from "../shuffle.ts";
import type { Table } from "./table.ts";

export const BATCH_WRITES = 100;

/** Gathers writes to any tables. It reuses its keys, so await each `write`. */
export class Batch {
  #pairs: Pair[] = [];
  readonly #keys = new Map<Table, Uint8Array[]>();

  constructor(private readonly peer: Peer) {}

  add(table: Table, row: number, value: Uint8Array, ttlMs?: number): void {
    const keys = this.#keys.get(table) ?? this.#keys.set(table, []).get(table)!;
    const place = this.#pairs.length;
    table.expect(row, value);
    this.#pairs.push({ key: keys[place] = table.keyOf(row, keys[place]), value, ttlMs });
  }

  write(): Eventually<unknown> {
    const pairs = this.#pairs;
    this.#pairs = [];
    return this.peer.batch(pairs, false);
  }

  /** Writes every row of a table, in the random order that hashed ids give. */
  load(table: Table, nextValue: () => Uint8Array): Stage {
    const rowAt = shuffle(table.rows, table.rows);
    return {
      steps: Math.ceil(table.rows / BATCH_WRITES),
      operations: table.rows,
      step: (step) => {
        const end = Math.min(table.rows, (step + 1) * BATCH_WRITES);
        for (let at = step * BATCH_WRITES; at < end; at++) this.add(table, rowAt(at), nextValue());
        return this.write();
      },
    };
  }
}
