/** The JetStream stream that orders a cluster's writes. */

import { invalidArgument } from "../../engine/errors.ts";
import { KIB } from "../../engine/limits.ts";
import { Diverged } from "./failures.ts";
import { jetstream, type NatsConnection } from "./nats.ts";
import type { Delivery } from "./replica.ts";

/** A request that a lost leader has swallowed is never answered, so it is soon made again. */
const REQUEST_MS = 1500;
/** Nodes send a message each second, so a consumer that is silent for this long is taken for lost. */
const SILENCE_MS = 2000;
const CONSUMER_IDLE_NS = 10e9;
/** By count, since with a limit in bytes the client stalls on older servers when sizes jump. */
const READ_AHEAD_MESSAGES = 64;
const MOST_BODY_BYTES = 512 * KIB;
const HEADER_ROOM_BYTES = 128;
const SEEDED = "Amethyst, seeded from a store";

/** What tells one cluster's stream from any other, even of the same name. */
export interface Identity {
  subject: string;
  /** Its history begins with a checkpoint, and not with an empty store. */
  isSeeded: boolean;
}

export function newSubject(cluster: string): string {
  return `amethyst.${cluster}.${crypto.getRandomValues(new Uint8Array(6)).toHex()}`;
}

export function clusterOf(subject: string): string {
  return subject.split(".")[1];
}

export class Stream {
  readonly name: string;
  /** The greatest sequence that has been heard of. */
  lastSequence = 0;
  private readonly client: jetstream.JetStreamClient;

  private constructor(
    readonly connection: NatsConnection,
    readonly manager: jetstream.JetStreamManager,
    readonly cluster: string,
  ) {
    this.name = `amethyst_${cluster}`;
    this.client = manager.jetstream();
  }

  static async on(connection: NatsConnection, cluster: string): Promise<Stream> {
    const manager = await jetstream.jetstreamManager(connection, {
      checkAPI: false,
      timeout: REQUEST_MS,
    });
    return new Stream(connection, manager, cluster);
  }

  get mostBodyBytes(): number {
    return Math.min(
      MOST_BODY_BYTES,
      (this.connection.info?.max_payload ?? Infinity) - HEADER_ROOM_BYTES,
    );
  }

  /** `undefined` if there is no such stream. */
  async identify(): Promise<Identity | undefined> {
    const info = await this.manager.streams.info(this.name).catch((error) => {
      if (error.code !== jetstream.JetStreamApiCodes.StreamNotFound) throw error;
    });
    if (!info) return undefined;
    const { subjects: [subject = ""] = [], description } = info.config;
    if (subject.startsWith(`amethyst.${this.cluster}.`)) {
      return { subject, isSeeded: description === SEEDED };
    }
    throw invalidArgument(
      `The stream "${this.name}" was not made by Amethyst. Choose another --cluster.`,
    );
  }

  /** Fails if another node was quicker. */
  async create({ subject, isSeeded }: Identity, replicas: number): Promise<void> {
    await this.manager.streams.add({
      name: this.name,
      subjects: [subject],
      description: isSeeded ? SEEDED : "Amethyst",
      num_replicas: replicas,
      storage: jetstream.StorageType.File,
      // If an operator sets a limit, it must refuse new messages, and not drop old ones.
      discard: jetstream.DiscardPolicy.New,
      deny_delete: true,
    });
  }

  /** Resolves to the message's sequence, once a quorum has it. If it fails, they may have it anyway. */
  async publish(subject: string, bytes: Uint8Array): Promise<number> {
    const { seq } = await this.client.publish(subject, bytes);
    this.lastSequence = Math.max(this.lastSequence, seq);
    return seq;
  }

  /** Yields from `sequence` on, with none left out. It ends at a gap, a silence or `stopping`. */
  async *read(subject: string, sequence: number, stopping: AbortSignal): AsyncGenerator<Delivery> {
    const info = await this.manager.consumers.add(this.name, {
      deliver_policy: jetstream.DeliverPolicy.StartSequence,
      opt_start_seq: sequence,
      ack_policy: jetstream.AckPolicy.None,
      inactive_threshold: CONSUMER_IDLE_NS,
      num_replicas: 1,
      mem_storage: true,
    });
    const messages = await this.client.consumers.getConsumerFromInfo(info).consume({
      max_messages: READ_AHEAD_MESSAGES,
    });
    let quietChecks = 0, isWaiting = true;
    const watchdog = setInterval(() => {
      if (stopping.aborted || (isWaiting && ++quietChecks >= 10)) messages.stop();
    }, SILENCE_MS / 10);
    try {
      for await (const message of messages) {
        const { streamSequence, pending, timestampNanos } = message.info;
        if (message.subject !== subject) throw this.replaced();
        if (streamSequence > sequence || stopping.aborted) return;
        this.lastSequence = Math.max(this.lastSequence, streamSequence + pending);
        [quietChecks, isWaiting] = [0, false];
        // A consumer on a server that lags may start too early.
        if (streamSequence === sequence) {
          yield {
            sequence: sequence++,
            timeMs: Math.floor(Number(timestampNanos) / 1e6),
            bytes: message.data,
          };
        }
        isWaiting = true;
      }
    } finally {
      clearInterval(watchdog);
      messages.stop();
      this.manager.consumers.delete(this.name, info.name).catch(() => {});
    }
  }

  /** Whether the leader has gone past that message, and no longer has it. Consumers skip such in silence. */
  async hasLost(subject: string, sequence: number): Promise<boolean> {
    const { config, state } = await this.manager.streams.info(this.name);
    if (config.subjects[0] !== subject) throw this.replaced();
    return sequence <= state.last_seq &&
      await this.manager.streams.getMessage(this.name, { seq: sequence }) === null;
  }

  async lastStored(): Promise<number> {
    return (await this.manager.streams.info(this.name)).state.last_seq;
  }

  async trimBefore(sequence: number): Promise<void> {
    await this.manager.streams.purge(this.name, { seq: sequence });
  }

  private replaced(): Diverged {
    return new Diverged(`the stream "${this.name}" is not the one that it followed`);
  }
}
