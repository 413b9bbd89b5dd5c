/**
 * One connection, and the calls on it.
 *
 * nghttp2 takes a connection for hostile, and cuts all its calls off, after about 1,000 resets or
 * 1,000 frames for streams that were reset. Abandoned calls produce both, so a lease is retired
 * before they could add up to that: it takes no more calls, and disconnects after its last.
 */

import type { Buffer } from "node:buffer";
import { setImmediate } from "node:timers";
import { isOutOfService, localStatus } from "../failures.ts";
import { grpc } from "../grpc.ts";
import type { Method, Reply, StreamMethod, UnaryMethod } from "../messages.ts";
import { PeerWatch } from "../peer_watch.ts";
import { storeService } from "../schema.ts";
import { Channel, type Endpoint, WINDOW_BYTES } from "./channel.ts";
import { Feed } from "./feed.ts";
import { allowedSilenceMs, silenceStatus } from "./silence.ts";

const MAX_UNFINISHED_SCANS = 32;
const MAX_CANCELLED_CALLS = 256;
/** With the windows of the scans that are still running, this stays under 1,000 frames. */
const MAX_UNREAD_BYTES = 2 * WINDOW_BYTES;
const PINGS_IN_SILENCE = 5;

export class Lease {
  readonly #channel: Channel;
  readonly #metadata: grpc.Metadata;
  readonly #probe: Endpoint["probe"];
  readonly #silenceMs: number;
  readonly #feeds = new Set<Feed<unknown>>();
  #peer: PeerWatch | undefined;
  #calls = 0;
  #unansweredBytes = 0;
  #cancelledCalls = 0;
  /** Scans and watches that are running or did not reach their end. */
  #unfinishedScans = 0;
  #decodedBytes = 0;
  #isRetired = false;
  /** Why we ended the connection. grpc-js knows only that it ended. */
  #silence: grpc.StatusObject | undefined;

  constructor(endpoint: Endpoint, silenceMs: number) {
    this.#channel = new Channel(endpoint);
    this.#metadata = endpoint.metadata;
    this.#probe = endpoint.probe;
    this.#silenceMs = silenceMs;
  }

  get takesCalls(): boolean {
    return !this.#isRetired && this.#channel.isReady;
  }

  /** Connects, and makes a call that changes nothing. Rejects with a status. */
  async open(): Promise<void> {
    const silenceMs = this.#silenceMs;
    const timer = setTimeout(() => this.#cutOff(silenceMs), silenceMs);
    try {
      await this.call(this.#probe, storeService[this.#probe].requestSerialize({}));
    } finally {
      clearTimeout(timer);
    }
    const session = this.#channel.keepConnection();
    if (!session) throw localStatus(grpc.status.UNAVAILABLE, "Connection dropped");
    this.#peer = new PeerWatch(session, {
      windowBytes: WINDOW_BYTES,
      pingAfterMs: silenceMs / PINGS_IN_SILENCE,
      silenceMs: () => allowedSilenceMs(silenceMs, this.#unansweredBytes),
      isAwaited: () => this.#calls > 0,
      onSilence: (quietMs) => this.#cutOff(quietMs),
    });
    session.socket.once("close", () => this.#feeds.forEach((feed) => feed.readAhead()));
  }

  /** Rejects with a status, or with the signal's reason. */
  call<Name extends UnaryMethod>(
    name: Name,
    message: Buffer,
    signal?: AbortSignal,
  ): Promise<Reply<Name>> {
    return new Promise((resolve, reject) => {
      const call = this.#channel.client.makeUnaryRequest(
        storeService[name].path,
        asIs,
        this.#decoder(name),
        message,
        this.#metadata,
        (error, reply) => {
          if (signal?.aborted) return;
          signal?.removeEventListener("abort", abandon);
          if (error && isOutOfService(error)) this.retire();
          if (error) reject(this.#silence ?? error);
          else resolve(reply as Reply<Name>);
          this.#end(message);
        },
      );
      this.#begin(message);
      const bytesRead = signal && this.bytesRead;
      const abandon = (): void => {
        reject(signal!.reason);
        // Past the limit, the call is left to end with the connection.
        if (++this.#cancelledCalls <= MAX_CANCELLED_CALLS) call.cancel();
        else this.retire();
        this.retireIfQuietSince(bytesRead!);
        this.#end(message);
      };
      signal?.addEventListener("abort", abandon, { once: true });
    });
  }

  /** Every item can be taken from the feed by the time that `onStatus` is called. */
  stream<Name extends StreamMethod, Item>(
    name: Name,
    message: Buffer,
    itemsOf: (reply: Reply<Name>) => Item[],
    onArrival: () => void,
    onStatus: (status: grpc.StatusObject) => void,
  ): Feed<Item> {
    const decode = this.#decoder(name);
    const stream = this.#channel.client.makeServerStreamRequest(
      storeService[name].path,
      asIs,
      (bytes) => itemsOf(decode(bytes)),
      message,
      this.#metadata,
    );
    const feed = new Feed(stream, (payload) => this.#peer!.tell(payload), onArrival);
    this.#feeds.add(feed);
    this.#begin(message);
    if (++this.#unfinishedScans >= MAX_UNFINISHED_SCANS) this.retire();
    stream.on("status", (status: grpc.StatusObject) => {
      const isWhole = status.code === grpc.status.OK;
      if (isWhole) this.#unfinishedScans--;
      else if (this.bytesRead - this.#decodedBytes > MAX_UNREAD_BYTES) this.retire();
      if (isOutOfService(status)) this.retire();
      this.#feeds.delete(feed);
      this.#end(message);
      onStatus(isWhole ? status : this.#silence ?? status);
    });
    return feed;
  }

  /** Grows whenever the server sends anything. */
  get bytesRead(): number {
    return this.#peer?.bytesRead ?? 0;
  }

  /** Makes a live server send something. Returns `bytesRead`, to compare with later. */
  ping(): number {
    this.#peer?.ping();
    return this.bytesRead;
  }

  /** A connection that was quiet for all of a caller's patience may be dead: let the next dial. */
  retireIfQuietSince(bytesRead: number): void {
    if (this.bytesRead === bytesRead) this.retire();
  }

  retire(): void {
    this.#isRetired = true;
    // Not at once: this may be inside a callback of the session that it would destroy.
    if (this.#calls === 0) setImmediate(() => this.#calls === 0 && this.destroy());
  }

  destroy(): void {
    this.#isRetired = true;
    this.#peer?.stop();
    this.#channel.destroy();
  }

  #cutOff(quietMs: number): void {
    this.#silence = silenceStatus(quietMs);
    this.destroy();
  }

  #begin(request: Buffer): void {
    this.#calls++;
    this.#unansweredBytes += request.length;
  }

  #end(request: Buffer): void {
    this.#unansweredBytes -= request.length;
    if (--this.#calls === 0 && this.#isRetired) this.retire();
  }

  #decoder<Name extends Method>(name: Name): (bytes: Buffer) => Reply<Name> {
    return (bytes) => {
      this.#decodedBytes += bytes.length;
      return storeService[name].responseDeserialize(bytes) as Reply<Name>;
    };
  }
}

function asIs(message: Buffer): Buffer {
  return message;
}
