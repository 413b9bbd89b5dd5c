import { Refusal } from "../failures.ts";
import { grpc } from "../grpc.ts";

/** Bounds the scans and counts in progress, or the watches. Each holds memory, and a scan files too. */
export class Slots {
  readonly #limit: number;
  readonly #kind: "scan" | "watch";
  #taken = 0;

  constructor(limit: number, kind: "scan" | "watch") {
    this.#kind = kind;
    this.#limit = limit;
  }

  take(): Disposable {
    if (this.#taken >= this.#limit) {
      throw new Refusal(
        grpc.status.RESOURCE_EXHAUSTED,
        "IO",
        `Cannot start a ${this.#kind}: the server is at its limit of ${this.#limit}. ` +
          "Try again later, and close those that are no longer read.",
      );
    }
    this.#taken++;
    return { [Symbol.dispose]: () => void this.#taken-- };
  }
}
