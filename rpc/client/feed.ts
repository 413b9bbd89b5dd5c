import type { Buffer } from "node:buffer";
import { systemClock } from "../../engine/io/clock.ts";
import type { grpc } from "../grpc.ts";
import { heartbeatFromHeaders } from "../heartbeat.ts";

/** The items of one streaming call, as they arrive. */
export class Feed<Item> {
  readonly #stream: grpc.ClientReadableStream<Item[]>;
  readonly #readAhead: Item[][] = [];
  #items: Item[] = [];
  #position = 0;
  #isReadingAhead = false;
  #wasRead = false;

  constructor(
    stream: grpc.ClientReadableStream<Item[]>,
    ping: (payload: Buffer) => Promise<void>,
    onArrival: () => void,
  ) {
    this.#stream = stream;
    // The status event reports the same failures.
    stream.on("error", () => {});
    stream.on("readable", () => {
      if (this.#isReadingAhead) this.readAhead();
      onArrival();
    });
    stream.on("metadata", (headers) => this.#beat(headers, ping));
  }

  /** The next item, if it has arrived. */
  take(): Item | undefined {
    while (this.#position === this.#items.length) {
      const message = this.#readAhead.shift() ?? this.#stream.read();
      if (!message) return undefined;
      this.#items = message;
      this.#position = 0;
    }
    this.#wasRead = true;
    return this.#items[this.#position++];
  }

  /**
   * Takes all that has arrived out of grpc-js. When a connection closes, it drops the messages that
   * it still holds and fails their call, even if the server had finished it.
   */
  readAhead(): void {
    this.#isReadingAhead = true;
    for (let message; (message = this.#stream.read());) this.#readAhead.push(message);
  }

  cancel(): void {
    this.#stream.cancel();
  }

  #beat(headers: grpc.Metadata, ping: (payload: Buffer) => Promise<void>): void {
    const heartbeat = heartbeatFromHeaders(headers);
    if (!heartbeat) return;
    let pinging: Promise<void> | undefined;
    const stop = systemClock.every(heartbeat.intervalMs, () => {
      if (!this.#wasRead || pinging) return;
      this.#wasRead = false;
      pinging = ping(heartbeat.payload).finally(() => pinging = undefined);
    });
    this.#stream.once("status", stop);
  }
}
