import { Refusal } from "../failures.ts";
import { grpc } from "../grpc.ts";

/** Bounds the scans and counts in progress, each of which pins files and holds buffers. */
export class ScanSlots {
  readonly #limit: number;
  #taken = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  take(): Disposable {
    if (this.#taken >= this.#limit) {
      throw new Refusal(
        grpc.status.RESOURCE_EXHAUSTED,
        "IO",
        `Cannot start a scan: the server is at its limit of ${this.#limit}. ` +
          "Try again later, and close scans that are not read to their end.",
      );
    }
    this.#taken++;
    return { [Symbol.dispose]: () => void this.#taken-- };
  }
}
