/**
 * Tells a peer that is slow from one that is gone. grpc-js's keepalive cannot: it times the answer
 * to a ping, which on a slow link queues behind a whole window of data, and it gives up on a
 * connection that is draining. Here any byte from the peer counts as a sign of life.
 */

import { Buffer } from "node:buffer";
import type { Http2Session } from "node:http2";
import { systemClock } from "../engine/io/clock.ts";
import { KIB } from "../engine/limits.ts";

interface WatchOptions {
  /** The connection's flow control window. */
  windowBytes: number;
  /** How long the peer may be quiet before it is pinged. */
  pingAfterMs: number;
  /** How long it may be quiet before `onSilence` is called. */
  silenceMs(): number;
  /** While this is false, the peer is not pinged and may stay quiet. */
  isAwaited(): boolean;
  onSilence(quietMs: number): void;
}

const TICK_MS = 250;
/** Far more than a receipt takes, or two idle peers would answer each other's for ever. */
const RECEIPT_BYTES = KIB;
const PLAIN_PING = Buffer.alloc(8);

export class PeerWatch {
  readonly stop: () => void;
  readonly #session: Http2Session;
  readonly #options: WatchOptions;
  #windowBytes: number;
  #bytesReadAtTick = 0;
  #bytesReadAtReceipt = 0;
  /** Counted in ticks, so that a pause of this process is not blamed on the peer. */
  #quietMs = 0;
  #ping: Promise<void> | undefined;
  #told = Promise.resolve();

  constructor(session: Http2Session, options: WatchOptions) {
    this.#session = session;
    this.#options = options;
    this.#windowBytes = options.windowBytes;
    this.stop = systemClock.every(TICK_MS, () => this.#tick());
    session.once("close", this.stop);
  }

  /** Grows whenever the peer sends anything. */
  get bytesRead(): number {
    return this.#session.socket?.bytesRead ?? this.#bytesReadAtTick;
  }

  /** Resolves once the peer has received all that was sent before the ping, or is disconnected. */
  ping(): Promise<void> {
    return this.#ping ??= this.#send(PLAIN_PING).finally(() => this.#ping = undefined);
  }

  /** Sends a ping that carries 8 bytes. These go one at a time: node:http2 drops all past ten. */
  tell(payload: Buffer): Promise<void> {
    return this.#told = this.#told.then(() => this.#send(payload));
  }

  #send(payload: Buffer): Promise<void> {
    if (this.#session.destroyed) return Promise.resolve();
    // node:http2 refuses to ping after a GOAWAY, although the protocol allows it and calls go on.
    const open: Http2Session = Object.create(this.#session, { closed: { value: false } });
    return new Promise((resolve) => open.ping(payload, () => resolve()));
  }

  #tick(): void {
    if (this.#session.destroyed) return this.stop();
    const { pingAfterMs, silenceMs, isAwaited, onSilence } = this.#options;
    const { bytesRead } = this;
    const isReceiving = bytesRead > this.#bytesReadAtTick;
    this.#bytesReadAtTick = bytesRead;
    // A receiver says nothing until half its window is used. Widening the window by a byte tells
    // the sender that we are here, and unlike a ping needs no answer.
    if (bytesRead - this.#bytesReadAtReceipt >= RECEIPT_BYTES) {
      this.#bytesReadAtReceipt = bytesRead;
      this.#session.setLocalWindowSize(++this.#windowBytes);
    }
    this.#quietMs = isReceiving || !isAwaited() ? 0 : this.#quietMs + TICK_MS;
    if (this.#quietMs >= silenceMs()) onSilence(this.#quietMs);
    else if (this.#quietMs >= pingAfterMs) this.ping();
  }
}
