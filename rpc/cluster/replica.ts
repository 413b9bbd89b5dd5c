/** A node's own store, which changes only by the stream's messages, and so alike on every node. */

import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import { AmethystError } from "../../engine/errors.ts";
import { systemClock } from "../../engine/io/clock.ts";
import { openIn, systemEnvironment } from "../../engine/open.ts";
import { Replication } from "../../engine/replication.ts";
import type { Options, Store } from "../../engine/types.ts";
import type { Reply, WriteMethod } from "../messages.ts";
import { decode } from "../server/decode.ts";
import { applyWrite } from "../server/handlers.ts";
import { Diverged } from "./failures.ts";
import { ForkWatch } from "./fork_watch.ts";
import { type Command, decodeCommands, type Message } from "./message.ts";
import {
  decodePosition,
  encodePosition,
  firstPosition,
  type Position,
  resumeSequence,
} from "./position.ts";

/** A repeat of a write is known for one until this many other sessions have written. */
const REMEMBERED_WRITERS = 32;
/** A long write whose node has died is forgotten after this, so that the stream can be trimmed. */
const LONGEST_WRITE_MS = 600_000;
/** About what JetStream stores with each message. */
const MESSAGE_OVERHEAD_BYTES = 80;

export interface Delivery {
  sequence: number;
  timeMs: number;
  bytes: Uint8Array;
}

/** A write's reply, or the refusal that it meets on every node. */
export type Outcome = Reply<WriteMethod> | AmethystError;

export class Replica implements AsyncDisposable {
  readonly forks = new ForkWatch();
  /** Whether the store has just come from the stream's own bucket. */
  isRestored = false;
  /** The parts that have come of each open write, by its session. */
  private readonly parts = new Map<number, Uint8Array[]>();
  /** Until then, the parts of open writes are not in memory. */
  private hasReachedPosition = false;

  private constructor(
    readonly store: Store,
    private readonly replication: Replication,
    private readonly time: { nowMs: number; settledMs: number },
    /** It may be ahead of the stored one, by messages that changed no key. */
    public position: Position,
  ) {}

  /** A store that has no position gets the first of `subject`, which is stored with its first write. */
  static async open(directory: string, options: Options, subject = ""): Promise<Replica> {
    const [replication, time] = [new Replication(), { nowMs: 0, settledMs: 0 }];
    const clock = { ...systemClock, nowMs: () => time.nowMs, settledMs: () => time.settledMs };
    // What a crash takes from the log is applied again from the stream.
    const store = await openIn({ ...systemEnvironment(), clock, replication }, directory, {
      ...options,
      sync: false,
    });
    const position = decodePosition(replication.position) ?? firstPosition(subject);
    time.nowMs = position.timeMs;
    return new Replica(store, replication, time, position);
  }

  get resumeSequence(): number {
    return resumeSequence(this.hasReachedPosition ? { ...this.position, open: [] } : this.position);
  }

  /**
   * Takes the messages in order, from `resumeSequence` on. Resolves to the outcomes of the writes that
   * this one completes. If it rejects, begin again from there.
   */
  async apply(
    { sequence, timeMs, bytes }: Delivery,
    message: Message,
  ): Promise<Outcome[] | undefined> {
    const before = this.position, checksum = crc32(bytes);
    if (sequence === before.sequence && checksum !== before.checksum) {
      // NATS may have been restored from a backup, and then this node has writes that it lacks.
      if (!this.hasReachedPosition && !this.isRestored) {
        throw new Diverged(`message ${sequence} of the stream is not the one that it applied`);
      }
      this.forks.dispute(sequence);
    }
    this.hasReachedPosition ||= sequence >= before.sequence;
    if (sequence <= before.sequence) return void this.collect(before, sequence, message);
    this.forks.check(before, message, timeMs);
    const after: Position = {
      ...before,
      sequence,
      checksum,
      history: crc32(`${checksum} ${timeMs}`, before.history),
      commandsDone: 0,
      timeMs: this.time.nowMs = before.timeMs = Math.max(before.timeMs, timeMs),
      streamBytes: before.streamBytes + bytes.length + MESSAGE_OVERHEAD_BYTES,
    };
    const body = this.complete(after, message);
    const outcomes = body && await this.run(decodeCommands(body));
    this.position = after;
    for (const session of this.parts.keys()) {
      if (!after.open.some((write) => write.session === session)) this.parts.delete(session);
    }
    return outcomes;
  }

  /** Makes the position durable, and so lets merges drop what had expired by its time. */
  async settle(): Promise<void> {
    const { timeMs } = this.position;
    this.replication.nextPosition = encodePosition(this.position);
    await this.store.batch([], { sync: true });
    this.time.settledMs = Math.max(this.time.settledMs, timeMs);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.store.close();
  }

  /** Notes the message in `position`. Returns the whole body, unless it is a repeat or has parts to come. */
  private complete(position: Position, message: Message): Uint8Array | undefined {
    const { session, number, part, parts, body } = message;
    const { sequence, timeMs, writers } = position;
    position.open = position.open.filter((write) =>
      timeMs - write.startedMs < LONGEST_WRITE_MS &&
      (write.session !== session || write.number >= number)
    );
    if (body.length === 0) return body;
    if (writers.some(([writer, last]) => writer === session && last >= number)) return undefined;
    let whole = body;
    if (parts > 1) {
      if (part === 0 && !position.open.some((write) => write.session === session)) {
        position.open.push({ session, number, firstSequence: sequence, startedMs: timeMs });
      }
      const collected = this.collect(position, sequence, message);
      if (collected?.length !== parts) return undefined;
      position.open = position.open.filter((write) => write.session !== session);
      whole = Buffer.concat(collected);
    }
    const others = writers.filter(([writer]) => writer !== session).slice(1 - REMEMBERED_WRITERS);
    position.writers = [...others, [session, number]];
    return whole;
  }

  /** Adds the message to its open write, if it is the next part of one. */
  private collect(
    { open }: Position,
    sequence: number,
    message: Message,
  ): Uint8Array[] | undefined {
    const { session, number, part, body } = message;
    const write = open.find((write) => write.session === session && write.number === number);
    if (write === undefined || sequence < write.firstSequence) return undefined;
    if (sequence === write.firstSequence) this.parts.set(session, []);
    const parts = this.parts.get(session)!;
    if (part === parts.length) parts.push(body);
    return parts;
  }

  private async run(commands: Command[]): Promise<Outcome[]> {
    const { position, replication } = this;
    const outcomes: Outcome[] = [];
    for (let index = position.commandsDone; index < commands.length; index++) {
      const { name, request } = commands[index];
      const encoded = encodePosition({ ...position, commandsDone: index + 1 });
      replication.nextPosition = encoded;
      let writing: Promise<Outcome>;
      try {
        writing = applyWrite(this.store, name, { ...decode(name, request), sync: false });
      } catch (error) {
        writing = Promise.reject(error);
      }
      // Before any wait, since `settle` may store the position meanwhile.
      if (replication.position === encoded) position.commandsDone = index + 1;
      replication.nextPosition = undefined;
      outcomes[index] = await writing.catch(asOutcome);
    }
    return outcomes;
  }
}

/** Any other failure, such as a full disk, is this node's alone, and must not count as a result. */
function asOutcome(error: unknown): Outcome {
  const isRefusal = error instanceof AmethystError &&
    (error.code === "CONFLICT" || error.code === "INVALID_ARGUMENT");
  if (isRefusal) return error;
  throw error;
}
