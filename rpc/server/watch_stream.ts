/** Sends a watch's writes, as many to a message as have come, no faster than the client takes them. */

import type { Change, Store, Watch } from "../../engine/types.ts";
import { changeToMessage } from "../change_message.ts";
import { MAX_STREAM_MESSAGE_BYTES } from "../limits.ts";
import type { RangeMessage, WriteMessage } from "../messages.ts";
import { toRange } from "./handlers.ts";
import { type StreamCall, StreamSender } from "./stream_sender.ts";

/** More than the framing of a change takes. */
const CHANGE_OVERHEAD_BYTES = 64;

type Step = IteratorResult<Change[], undefined>;

/** Resolves when the client has gone. Rejects with the reason of `stopping`, which it does not outlast. */
export async function streamWatch(
  store: Store,
  request: RangeMessage,
  call: StreamCall<"Watch">,
  idleMs: number,
  stopping: AbortSignal,
): Promise<void> {
  using watch = await store.watch(toRange(request));
  stopping.throwIfAborted();
  const end = (): void => watch[Symbol.dispose]();
  call.on("cancelled", end);
  stopping.addEventListener("abort", end);
  try {
    const sender = new StreamSender("Watch", call, idleMs);
    for await (const writes of messagesOf(watch)) {
      if (call.cancelled) return;
      await sender.send({ writes });
    }
  } finally {
    stopping.removeEventListener("abort", end);
  }
  stopping.throwIfAborted();
}

/** The first is empty. Each other has the writes that are there to be taken without waiting. */
async function* messagesOf(watch: Watch): AsyncGenerator<WriteMessage[]> {
  let writes: WriteMessage[] = [];
  let bytes = 0;
  yield [];
  for (;;) {
    const next = watch.next();
    // Of two promises that have both resolved, the race goes to the first.
    let step: Step | undefined = bytes < MAX_STREAM_MESSAGE_BYTES
      ? await Promise.race([next, undefined])
      : undefined;
    if (step === undefined) {
      // It may fail while the message is being sent.
      next.catch(() => {});
      if (writes.length > 0) yield writes;
      [writes, bytes] = [[], 0];
      step = await next;
    }
    if (step.done) return;
    writes.push({ changes: step.value.map(changeToMessage) });
    for (const change of step.value) bytes += CHANGE_OVERHEAD_BYTES + payloadBytes(change);
  }
}

function payloadBytes(change: Change): number {
  if (change.type === "deleteRange") return change.start.length + (change.end?.length ?? 0);
  return change.key.length + (change.type === "put" ? change.value.length : 0);
}
