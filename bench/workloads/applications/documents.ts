/** Values that compress as an application's do: to about half. */
import type { Random } from "../random.ts";

const POOL_BYTES = 4 * 2 ** 20;
export const MOST_DOCUMENT_BYTES = 1024;

const ACTIONS = ["page_view", "click", "search", "add_to_cart", "checkout", "sign_in"];
const COUNTRIES = ["BR", "DE", "FR", "GB", "IN", "JP", "NG", "US"];
const AGENTS = ["Firefox/133.0 (Linux)", "Chrome/131.0 (Windows)", "Safari/18.1 (iPhone)"];

/** Slices of one long run of generated JSON records, so that making one costs next to nothing. */
export class Documents {
  readonly #pool: Uint8Array;

  constructor(private readonly random: Random) {
    const records: string[] = [];
    for (let bytes = 0; bytes < POOL_BYTES + MOST_DOCUMENT_BYTES;) {
      bytes += records[records.push(record(random)) - 1].length;
    }
    this.#pool = new TextEncoder().encode(records.join(""));
  }

  next(bytes: number): Uint8Array {
    const start = this.random.below(POOL_BYTES);
    return this.#pool.subarray(start, start + bytes);
  }
}

function record(random: Random): string {
  const oneOf = (choices: string[]): string => choices[random.below(choices.length)];
  const id = (): string => random.below(2 ** 32).toString(16) + random.below(2 ** 32).toString(16);
  return JSON.stringify({
    id: id(),
    user: id(),
    action: oneOf(ACTIONS),
    atMs: 1_700_000_000_000 + random.below(2 ** 32),
    path: `/products/${random.below(1_000_000)}`,
    client: { country: oneOf(COUNTRIES), agent: oneOf(AGENTS) },
    durationMs: random.below(5000),
  });
}
