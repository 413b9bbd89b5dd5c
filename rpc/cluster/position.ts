/** All that a node must remember of the stream besides its keys. It is stored, as JSON, with each write. */

/** A write that is longer than a message, and whose last part has yet to come. */
export interface OpenWrite {
  session: number;
  number: number;
  firstSequence: number;
  startedMs: number;
}

export interface Position {
  /** The stream's, which no other stream has. */
  subject: string;
  /** The last message that has been applied whole, and its CRC-32. */
  sequence: number;
  checksum: number;
  /** A CRC-32 of all the messages up to there, with their times. */
  history: number;
  /** How many commands of the next message have been applied. */
  commandsDone: number;
  /** The cluster's clock: the greatest timestamp so far. */
  timeMs: number;
  /** About what the stream would take up to here, had it never been trimmed. */
  streamBytes: number;
  /** The last write of each session that has written lately, oldest first. */
  writers: [session: number, number: number][];
  open: OpenWrite[];
}

const encoder = new TextEncoder();
const decoder = new TextDecoder();

export function firstPosition(subject: string): Position {
  return {
    subject,
    sequence: 0,
    checksum: 0,
    history: 0,
    commandsDone: 0,
    timeMs: 0,
    streamBytes: 0,
    writers: [],
    open: [],
  };
}

/** The first message that a node must read to go on. It reads its last again, to compare. */
export function resumeSequence({ sequence, open }: Position): number {
  return Math.max(1, Math.min(sequence, ...open.map(({ firstSequence }) => firstSequence)));
}

export function encodePosition(position: Position): Uint8Array {
  return encoder.encode(JSON.stringify(position));
}

export function decodePosition(bytes: Uint8Array): Position | undefined {
  return bytes.length === 0 ? undefined : JSON.parse(decoder.decode(bytes));
}
