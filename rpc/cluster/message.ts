/**
 * A message of the stream. All but the body are varints.
 *
 *     format | flags | session | number | part | parts | applied | history | body
 *     the bodies of all the parts, joined:  (method | length | request)*
 *
 * A session is one run of one node, which numbers its messages. One with no body is a barrier.
 */

import { ByteReader, ByteWriter } from "../../engine/encoding/serial.ts";
import { AmethystError } from "../../engine/errors.ts";
import { WRITE_METHODS, type WriteMethod } from "../messages.ts";

const FORMAT = 1;
const SOURCE = "a message of the cluster's stream";

export const MAKES_CHECKPOINT = 1;
export const NEEDS_CHECKPOINT = 2;

export interface Message {
  flags: number;
  session: number;
  number: number;
  part: number;
  parts: number;
  /** The last message that the sender had applied, and the `history` of its position there. */
  applied: number;
  history: number;
  body: Uint8Array;
}

/** A write, as its client sent it. */
export interface Command {
  name: WriteMethod;
  request: Uint8Array;
}

const FIELDS = ["flags", "session", "number", "part", "parts", "applied", "history"] as const;

export function encodeMessage(message: Message): Uint8Array {
  const writer = new ByteWriter(64 + message.body.length);
  writer.varint(FORMAT);
  for (const field of FIELDS) writer.varint(message[field]);
  writer.raw(message.body);
  return writer.view();
}

export function decodeMessage(bytes: Uint8Array): Message {
  const reader = new ByteReader(bytes, SOURCE);
  const format = reader.varint();
  if (format !== FORMAT) throw unknown(`is in format ${format}`);
  const message = {} as Message;
  for (const field of FIELDS) message[field] = reader.varint();
  message.body = bytes.subarray(reader.position);
  return message;
}

export function encodeCommands(commands: readonly Command[]): Uint8Array {
  const writer = new ByteWriter(
    commands.reduce((sum, { request }) => sum + request.length + 16, 0),
  );
  for (const { name, request } of commands) {
    writer.varint(WRITE_METHODS.indexOf(name));
    writer.key(request);
  }
  return writer.view();
}

export function decodeCommands(body: Uint8Array): Command[] {
  const commands: Command[] = [];
  for (const reader = new ByteReader(body, SOURCE); reader.position < body.length;) {
    const method = reader.varint(), length = reader.count();
    if (method >= WRITE_METHODS.length) throw unknown(`holds a write of kind ${method}`);
    const request = body.subarray(reader.position, reader.position += length);
    commands.push({ name: WRITE_METHODS[method], request });
  }
  return commands;
}

function unknown(problem: string): Error {
  return new AmethystError(
    "UNSUPPORTED_FORMAT",
    `Cannot apply ${SOURCE}: it ${problem}. Upgrade this node.`,
  );
}
