/** A `Change` to and from the wire, where its type is a oneof. */

import type { Change } from "../engine/types.ts";
import { type ChangeMessage, entryFromMessage, plainBytes } from "./messages.ts";

export function changeToMessage(change: Change): ChangeMessage {
  return { [change.type]: change };
}

export function changeFromMessage(message: ChangeMessage): Change {
  if (message.put) return { type: "put", ...entryFromMessage(message.put) };
  if (message.delete) return { type: "delete", key: plainBytes(message.delete.key) };
  const { start, end } = message.deleteRange!;
  return {
    type: "deleteRange",
    start: plainBytes(start),
    ...end?.length ? { end: plainBytes(end) } : {},
  };
}
