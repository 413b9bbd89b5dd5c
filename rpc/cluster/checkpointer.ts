/**
 * Keeps the stream bounded: makes a checkpoint when enough has been written, and trims behind it.
 * Nodes flag their messages to keep out of each other's way, but two at once would only waste work.
 */

import { join } from "node:path";
import type { Bucket } from "./bucket.ts";
import { OUTGOING, removeFolder, verifiedPosition } from "./directory.ts";
import { MAKES_CHECKPOINT, type Message, NEEDS_CHECKPOINT } from "./message.ts";
import type { Proposer } from "./proposer.ts";
import type { Replica } from "./replica.ts";
import type { Stream } from "./stream.ts";
import type { NodeOptions } from "./types.ts";

/** A node that has sent nothing for this long is no longer making its checkpoint. */
const CLAIM_MS = 10_000;

export class Checkpointer {
  /** No checkpoint is due before the stream has had this many bytes. */
  private dueAtBytes: number;
  private isAsked = false;
  private claim: { session: number; timeMs: number } | undefined;

  constructor(
    private readonly options: NodeOptions,
    private readonly stream: Stream,
    private readonly bucket: Bucket,
    private readonly proposer: Proposer,
  ) {
    this.dueAtBytes = options.checkpointBytes;
  }

  note({ session, flags }: Message, timeMs: number, isCaughtUp: boolean): void {
    if (this.claim?.session === session || timeMs - (this.claim?.timeMs ?? 0) > CLAIM_MS) {
      this.claim = flags & MAKES_CHECKPOINT ? { session, timeMs } : undefined;
    }
    if (flags & NEEDS_CHECKPOINT) this.isAsked = isCaughtUp;
    if (this.claim !== undefined && this.claim.session !== this.proposer.session) {
      this.isAsked = false;
    }
  }

  async makeIfDue(replica: Replica): Promise<void> {
    const { proposer, options } = this;
    const isDue = (): boolean => this.isAsked || replica.position.streamBytes >= this.dueAtBytes;
    if (!isDue() || this.claim !== undefined) return;
    // A larger store waits longer, so that checkpoints never cost more than the writes between them.
    const [newest] = await this.bucket.list();
    this.dueAtBytes = (newest?.streamBytes ?? 0) +
      Math.max(options.checkpointBytes, newest?.size ?? 0);
    if (!isDue()) return;
    proposer.flags = MAKES_CHECKPOINT;
    try {
      await proposer.submit();
      if (this.holdsClaim) await this.make(replica);
    } finally {
      proposer.flags = 0;
    }
  }

  async make(replica: Replica): Promise<void> {
    const { bucket, options: { directory, onNotice } } = this;
    const folder = join(directory, OUTGOING);
    try {
      removeFolder(directory, OUTGOING);
      await replica.settle();
      await replica.store.checkpoint(folder);
      const position = await verifiedPosition(folder);
      const made = await bucket.upload(folder, position, this.proposer.session);
      this.isAsked = false;
      onNotice(`Stored a checkpoint of ${made.size} bytes, at message ${made.sequence}.`);
      const older = (await bucket.list()).filter(({ name }) => name < made.name);
      // Only up to the one before, so that a node that was away for a moment needs none.
      if (older.length > 0) {
        await this.stream.trimBefore(Math.min(older[0].resumeSequence, made.resumeSequence));
      }
      // That one stays, as a node may be restoring it.
      for (const checkpoint of older.slice(1)) await bucket.delete(checkpoint);
      await bucket.removeOrphans(position.timeMs);
    } finally {
      removeFolder(directory, OUTGOING);
    }
  }

  private get holdsClaim(): boolean {
    return this.claim?.session === this.proposer.session;
  }
}
