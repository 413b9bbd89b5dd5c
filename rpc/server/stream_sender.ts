/** Writes a stream's messages, and tells a client that has stopped reading from a slow one. */

import { Buffer } from "node:buffer";
import type { ServerHttp2Stream } from "node:http2";
import { setImmediate } from "node:timers";
import { KIB } from "../../engine/limits.ts";
import { RESTART_ADVICE } from "../../engine/watch/watcher.ts";
import { Refusal } from "../failures.ts";
import { grpc } from "../grpc.ts";
import { heartbeatToHeaders } from "../heartbeat.ts";
import type { Reply, StreamMethod } from "../messages.ts";
import type { PeerWatch } from "../peer_watch.ts";
import { transportOf } from "./sessions.ts";

export type StreamCall<Name extends StreamMethod> = grpc.ServerWritableStream<
  Uint8Array,
  Reply<Name>
>;

const PIECE_BYTES = 256 * KIB;
const HEARTBEATS_IN_IDLE_TIME = 4;

const ADVICE: Record<StreamMethod, string> = {
  Scan: "Scan again from the last key received, with a limit if the entries take long to process.",
  Watch: RESTART_ADVICE,
};

export class StreamSender<Name extends StreamMethod> {
  readonly #name: Name;
  readonly #call: StreamCall<Name>;
  readonly #idleMs: number;
  readonly #peer: PeerWatch | undefined;
  /** Counts the signs that the client is reading. */
  #progress = 0;

  constructor(name: Name, call: StreamCall<Name>, idleMs: number) {
    this.#name = name;
    this.#call = call;
    this.#idleMs = idleMs;
    const { stream, peer } = transportOf(call);
    this.#peer = peer;
    const onProgress = (): void => void this.#progress++;
    writeInPieces(stream, onProgress);
    const intervalMs = Math.ceil(idleMs / HEARTBEATS_IN_IDLE_TIME);
    call.sendMetadata(
      heartbeatToHeaders({ payload: listenForPing(stream, onProgress), intervalMs }),
    );
  }

  /** Resolves once flow control has let the message out, or the call is cancelled. */
  send(message: Reply<Name>): Promise<void> {
    return new Promise((resolve, reject) => {
      const stopWatching = this.#watch(() => reject(stalled(this.#name, this.#idleMs)));
      const finish = (): void => {
        stopWatching();
        this.#call.off("cancelled", finish);
        // A turn of the event loop between messages lets other calls, and a cancellation, in.
        setImmediate(resolve);
      };
      this.#call.on("cancelled", finish);
      this.#call.write(message, finish);
    });
  }

  /** Calls `onIdle` if the client takes nothing for a whole period. Returns what stops this. */
  #watch(onIdle: () => void): () => void {
    let progress = this.#progress;
    let bytesRead = this.#peer?.bytesRead;
    const timer = setInterval(async () => {
      const [before, wasHeard] = [progress, this.#peer?.bytesRead !== bytesRead];
      progress = this.#progress;
      bytesRead = this.#peer?.bytesRead;
      if (progress > before) return;
      // The client may still be receiving what was sent. If so, the ping arrives after that.
      if (wasHeard) await this.#peer?.ping();
      if (this.#progress > before) return;
      clearInterval(timer);
      onIdle();
    }, this.#idleMs);
    return () => clearInterval(timer);
  }
}

/** A write reports only its end, and one entry may hold 64 MiB. Pieces show the progress. */
function writeInPieces(stream: ServerHttp2Stream, onPiece: () => void): void {
  const write = stream.write.bind(stream);
  const writeRest = (bytes: Uint8Array, done: (error?: Error | null) => void): boolean =>
    write(bytes.subarray(0, PIECE_BYTES), (error) => {
      onPiece();
      if (error || bytes.length <= PIECE_BYTES) done(error);
      else writeRest(bytes.subarray(PIECE_BYTES), done);
    });
  stream.write = writeRest as typeof stream.write;
}

/** Returns the payload of the ping that stands for this stream. */
function listenForPing(stream: ServerHttp2Stream, onPing: () => void): Buffer {
  const { session, id = 0 } = stream;
  const payload = Buffer.from("scan....");
  payload.writeUInt32BE(id, 4);
  const listener = (received: Uint8Array): void => void (payload.equals(received) && onPing());
  session?.on("ping", listener);
  stream.once("close", () => session?.off("ping", listener));
  return payload;
}

function stalled(name: StreamMethod, idleMs: number): Refusal {
  return new Refusal(
    grpc.status.DEADLINE_EXCEEDED,
    "IO",
    `Cannot go on with the ${name.toLowerCase()}: the client took no message for ${idleMs} ms. ${
      ADVICE[name]
    }`,
  );
}
