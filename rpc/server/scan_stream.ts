/** Sends a scan, one message at a time, no faster than the client takes it. */

import { KIB } from "../../engine/limits.ts";
import type { Entry, Scan, Store } from "../../engine/types.ts";
import { toRange } from "./handlers.ts";
import { MAX_STREAM_MESSAGE_BYTES } from "../limits.ts";
import type { ScanMessage } from "../messages.ts";
import { type StreamCall, StreamSender } from "./stream_sender.ts";

/** Messages start small and double, so that a client that wants a few entries costs little. */
const FIRST_MESSAGE_BYTES = 32 * KIB;
/** More than an entry's framing takes, which also bounds the time to fill a message of tiny ones. */
const ENTRY_OVERHEAD_BYTES = 64;

/** Resolves when all is sent or the client has gone. Either way the scan's view is released. */
export async function streamScan(
  store: Store,
  request: ScanMessage,
  call: StreamCall<"Scan">,
  idleMs: number,
): Promise<void> {
  const { after, reverse, keysOnly } = request;
  // A uint64 can exceed what a number holds exactly, and no store has that many keys.
  const limit = Math.min(request.limit, Number.MAX_SAFE_INTEGER) || undefined;
  using scan = store.scan({ ...toRange(request), after, reverse, keysOnly, limit });
  const sender = new StreamSender("Scan", call, idleMs);
  for await (const entries of messagesOf(scan)) {
    await sender.send({ entries });
    if (call.cancelled) return;
  }
}

async function* messagesOf(scan: Scan): AsyncGenerator<Entry[]> {
  let capacityBytes = FIRST_MESSAGE_BYTES;
  let entries: Entry[] = [];
  let bytes = 0;
  for await (const entry of scan) {
    const entryBytes = entry.key.length + entry.value.length + ENTRY_OVERHEAD_BYTES;
    if (bytes + entryBytes > capacityBytes && entries.length > 0) {
      yield entries;
      capacityBytes = Math.min(2 * capacityBytes, MAX_STREAM_MESSAGE_BYTES);
      entries = [];
      bytes = 0;
    }
    entries.push(entry);
    bytes += entryBytes;
  }
  if (entries.length > 0) yield entries;
}
