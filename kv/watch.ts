import { Alarm } from "./alarm.ts";
import { toEntryMaybe } from "./encoding/entries.ts";
import { encodeKey } from "./encoding/keys.ts";
import { versionstampOf } from "./encoding/values.ts";
import type { Session } from "./session.ts";

/** No commit announces an expiry, or another process's write. */
const LOOK_AGAIN_MS = 1000;

/** Reads the keys afresh whenever its reader is ready and one has changed, so it holds no backlog. */
export function watchKeys(
  session: Session,
  given: readonly Deno.KvKey[],
  isRaw: boolean,
): ReadableStream<Deno.KvEntryMaybe<unknown>[]> {
  const { database, signal } = session;
  const keys = given.map(encodeKey), copies = given.map((key) => [...key]);
  const alarm = new Alarm();
  const unwatch = database.watch(keys, () => alarm.ring());
  let seen: string | undefined;
  let hasEnded = false;
  let close: () => void;

  function end(): void {
    hasEnded = true;
    unwatch();
    signal.removeEventListener("abort", close);
    alarm.ring();
  }

  async function nextChange(): Promise<Deno.KvEntryMaybe<unknown>[] | undefined> {
    for (;;) {
      const wasWritten = seen !== undefined && await alarm.sleep(LOOK_AGAIN_MS);
      if (hasEnded) return undefined;
      const values = await database.storage.getMany(keys);
      const state = values.map(versionstampOf).join();
      if (state === seen && !(isRaw && wasWritten)) continue;
      seen = state;
      return values.map((stored, i) => toEntryMaybe([...copies[i]], keys[i], stored));
    }
  }

  return new ReadableStream({
    start(controller): void {
      signal.addEventListener("abort", close = () => (end(), controller.close()));
    },
    async pull(controller): Promise<void> {
      try {
        const entries = await nextChange();
        if (!hasEnded) controller.enqueue(entries!);
      } catch (error) {
        if (!hasEnded) controller.error(error);
        end();
      }
    },
    cancel: end,
  });
}
