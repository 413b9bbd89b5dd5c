/** Keeps a node's replica in step with the stream, by way of a checkpoint if the stream has moved on. */

import { join } from "node:path";
import type { Bucket } from "./bucket.ts";
import { INCOMING, install, removeFolder, verifiedPosition } from "./directory.ts";
import { decodeMessage, type Message } from "./message.ts";
import { type Outcome, Replica } from "./replica.ts";
import type { Stream } from "./stream.ts";
import type { NodeOptions } from "./types.ts";

export class Follower {
  private next = 0;

  constructor(
    private readonly options: NodeOptions,
    private readonly stream: Stream,
    private readonly bucket: Bucket,
    /** Another takes its place when a checkpoint is restored. */
    public replica: Replica,
    /** Why only a checkpoint will do, while that is so. */
    public need: "seed" | "gap" | "fork" | undefined,
  ) {}

  /** Why the replica must not be used now, if that is so. */
  get hindrance(): string | undefined {
    if (this.need) return "this node is waiting for a checkpoint, or restoring one";
    if (!this.replica.forks.isDisputed) return undefined;
    return "the NATS servers have given nodes different messages, and no side is yet the larger";
  }

  /** Applies messages for as long as they come. Then it finds out whether a gap has stopped them. */
  async follow(
    onApplied: (message: Message, outcomes: Outcome[] | undefined) => void,
    stopping: AbortSignal,
  ): Promise<void> {
    const { stream, replica, replica: { position: { subject } } } = this;
    this.next = replica.resumeSequence;
    for await (const delivery of stream.read(subject, this.next, stopping)) {
      const message = decodeMessage(delivery.bytes);
      const outcomes = await replica.apply(delivery, message);
      // A write's outcome may be another on the side that wins, so it is left in doubt.
      onApplied(message, outcomes && replica.forks.isDisputed ? [] : outcomes);
      if (replica.forks.isOutvoted) return await this.giveWay();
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
      this.replica.isRestored = true;
      this.need = undefined;
      onNotice(`Restored the checkpoint at message ${checkpoint.sequence}.`);
      return true;
    }
    // The word of a gap may have come from a leader that had just been replaced.
    if (this.need === "gap" && !await this.stream.hasLost(subject, this.next)) {
      this.need = undefined;
    }
    return this.need === undefined;
  }

  /** The store may have writes that the others lack, so a copy is kept. */
  private async giveWay(): Promise<void> {
    const { replica, options: { directory, onNotice } } = this;
    const name = `forked.${replica.position.sequence}`, folder = join(directory, name);
    removeFolder(directory, name);
    await replica.store.checkpoint(folder);
    onNotice(
      `The NATS servers disagree, and most nodes have read other messages than this one. It will restore their checkpoint, and has kept its own data in "${folder}". Upgrade NATS.`,
    );
    this.need = "fork";
  }
}
