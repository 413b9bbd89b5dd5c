/** Keeps a node's replica in step with the stream, by way of a checkpoint if the stream has moved on. */

import { join } from "node:path";
import type { Bucket } from "./bucket.ts";
import { INCOMING, install, removeFolder, verifiedPosition } from "./directory.ts";
import { Diverged } from "./failures.ts";
import { Forked } from "./fork_watch.ts";
import { decodeMessage, type Message } from "./message.ts";
import { type Outcome, Replica } from "./replica.ts";
import type { Stream } from "./stream.ts";
import type { NodeOptions } from "./types.ts";

export class Follower {
  private next = 0;
  private hasFollowed = false;

  constructor(
    private readonly options: NodeOptions,
    private readonly stream: Stream,
    private readonly bucket: Bucket,
    /** Another takes its place when a checkpoint is restored. */
    public replica: Replica,
    /** Why only a checkpoint will do, while that is so. */
    public need: "seed" | "gap" | "fork" | undefined,
  ) {}

  /** Applies messages for as long as they come. Then it finds out whether a gap has stopped them. */
  async follow(
    onApplied: (message: Message, outcomes: Outcome[] | undefined) => void,
    stopping: AbortSignal,
  ): Promise<void> {
    const { stream, replica, replica: { position: { subject } } } = this;
    this.next = replica.resumeSequence;
    for await (const delivery of stream.read(subject, this.next, stopping)) {
      const message = decodeMessage(delivery.bytes);
      try {
        onApplied(message, await replica.apply(delivery, message));
      } catch (error) {
        if (error instanceof Forked) return this.giveWay(error);
        throw error;
      }
      this.hasFollowed ||= delivery.sequence === replica.position.sequence;
      this.next++;
    }
    if (!stopping.aborted && await stream.hasLost(subject, this.next)) this.need = "gap";
  }

  /** Resolves to whether the replica can go on, which takes a sound checkpoint that is ahead of it. */
  async restore(): Promise<boolean> {
    const { directory, engine, onNotice } = this.options;
    const { subject, sequence } = this.replica.position;
    const folder = join(directory, INCOMING);
    for (const checkpoint of await this.bucket.list()) {
      if (this.need !== "seed" && checkpoint.sequence <= sequence) break;
      removeFolder(directory, INCOMING);
      try {
        await this.bucket.download(checkpoint, folder);
        if ((await verifiedPosition(folder)).subject !== subject) {
          throw new Error("it is of another stream");
        }
      } catch (error) {
        onNotice(
          `Cannot use the checkpoint at message ${checkpoint.sequence}: ${
            (error as Error).message
          }`,
        );
        removeFolder(directory, INCOMING);
        continue;
      }
      // What a failure to close may have lost is about to be replaced.
      await this.replica.store.close().catch(() => {});
      install(directory);
      this.replica = await Replica.open(directory, engine);
      [this.need, this.hasFollowed] = [undefined, true];
      onNotice(`Restored the checkpoint at message ${checkpoint.sequence}.`);
      return true;
    }
    // The word of a gap may have come from a leader that had just been replaced.
    if (this.need === "gap" && !await this.stream.hasLost(subject, this.next)) {
      this.need = undefined;
    }
    return this.need === undefined;
  }

  private giveWay({ message }: Forked): void {
    // NATS may have been restored from a backup, and then this node may have writes that nothing else has.
    if (!this.hasFollowed) throw new Diverged(message);
    this.options.onNotice(
      `The NATS servers disagree: ${message}. Waiting for a checkpoint. Upgrade NATS.`,
    );
    this.need = "fork";
  }
}
