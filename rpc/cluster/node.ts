/** One node of a cluster, as the server sees it. `docs/cluster.md` has the design. */

import { setTimeout as sleep } from "node:timers/promises";
import { AmethystError, LastingError } from "../../engine/errors.ts";
import type { Stats, Store } from "../../engine/types.ts";
import { outOfService } from "../failures.ts";
import type { Reply, WriteMethod } from "../messages.ts";
import type { Backend } from "../server/backend.ts";
import { Bucket } from "./bucket.ts";
import { Checkpointer } from "./checkpointer.ts";
import { finishInstalling, inspect } from "./directory.ts";
import { Diverged, within } from "./failures.ts";
import { Follower } from "./follower.ts";
import { adopt, checkCluster, isBlank, join } from "./joining.ts";
import { encodeMessage, NEEDS_CHECKPOINT } from "./message.ts";
import { connectNats, versionWarning } from "./nats.ts";
import { type Proposal, Proposer, TICK_MS } from "./proposer.ts";
import { Replica } from "./replica.ts";
import { Stream } from "./stream.ts";
import type { NodeOptions } from "./types.ts";

/** A node has caught up if a message that it sent no longer ago than this has come back. */
const CAUGHT_UP_MS = 3000;
const SETTLE_MS = 5000;
const STALE_LEADER_MS = 3000;
const RETRY_MS = 100;
const CHECKPOINT_RETRY_MS = 2000;

export class ClusterNode implements Backend, AsyncDisposable {
  /** Rejects if the node has had to stop. */
  readonly failed: Promise<never>;
  private readonly stopping = new AbortController();
  private readonly proposer: Proposer;
  private readonly follower: Follower;
  private readonly checkpointer: Checkpointer;
  private readonly startedAtMs = performance.now();
  private readonly loops: Promise<void>[];
  private readonly fail: (error: Error) => void;
  /** What last kept a message from the stream, or from the replica. */
  private problem: string | undefined;
  private failedRestores = 0;
  private wasServing: boolean | undefined;

  static async start(options: NodeOptions): Promise<ClusterNode> {
    const { directory, engine, onNotice } = options;
    finishInstalling(directory);
    const contents = await inspect(directory);
    checkCluster(options, contents);
    await using undo = new AsyncDisposableStack();
    const connection = await connectNats(options.nats, options.quorumTimeoutMs);
    undo.defer(() => connection.close());
    const warning = versionWarning(connection.info!.version);
    if (warning) onNotice(warning);
    const stream = await Stream.on(connection, options.cluster);
    const { subject, isSeeded } = await join(stream, options, contents);
    const replica = await Replica.open(directory, engine);
    undo.use(replica);
    await adopt(replica, subject, options);
    undo.move();
    return new ClusterNode(
      options,
      stream,
      replica,
      isSeeded && (isBlank(contents) ? "lacks" : "has"),
    );
  }

  private constructor(
    private readonly options: NodeOptions,
    private readonly stream: Stream,
    replica: Replica,
    seed: "has" | "lacks" | false,
  ) {
    const { subject } = replica.position, bucket = new Bucket(stream, subject);
    const publisher = {
      get mostBodyBytes(): number {
        return stream.mostBodyBytes;
      },
      publish: (proposal: Proposal) => this.publish(proposal),
    };
    this.proposer = new Proposer(publisher, options.quorumTimeoutMs, () => this.explain());
    this.follower = new Follower(
      options,
      stream,
      bucket,
      replica,
      seed === "lacks" ? "seed" : undefined,
    );
    this.checkpointer = new Checkpointer(options, stream, bucket, this.proposer);
    ({ promise: this.failed, reject: this.fail } = Promise.withResolvers<never>());
    this.failed.catch(() => {});
    this.loops = [
      this.repeat(TICK_MS, () => this.beat()),
      this.repeat(RETRY_MS, () => this.keepUp(seed === "has", bucket)),
      this.repeat(SETTLE_MS, () => this.follower.need ?? this.follower.replica.settle()),
      this.repeat(TICK_MS, () => this.isServing && this.trim(bucket)),
    ];
  }

  get isServing(): boolean {
    const hasConfirmed = this.proposer.confirmedAtMs !== undefined && this.lagMs < CAUGHT_UP_MS;
    return hasConfirmed && !this.follower.hindrance && !this.stopping.signal.aborted;
  }

  get outage(): AbortSignal {
    return this.proposer.outage;
  }

  async write(name: WriteMethod, request: Uint8Array): Promise<Reply<WriteMethod>> {
    const { hindrance } = this.follower;
    if (hindrance) throw outOfService(`Cannot write: ${hindrance}. The write was not applied.`);
    const outcome = await this.proposer.submit({ name, request });
    if (outcome instanceof AmethystError) throw outcome;
    return outcome;
  }

  async store(isLocal: boolean, limitMs?: number): Promise<Store> {
    if (!isLocal) {
      const barrier = this.proposer.submit();
      await (limitMs === undefined ? barrier : within(limitMs, barrier).catch(() => {
        throw outOfService(`Cannot serve: ${this.explain()}.`);
      }));
    }
    const { hindrance, replica } = this.follower;
    if (hindrance || this.stopping.signal.aborted) {
      throw outOfService(`Cannot read: ${this.explain()}.`);
    }
    return replica.store;
  }

  stats(): Stats {
    const { store, position: { sequence } } = this.follower.replica;
    const cluster = {
      name: this.options.cluster,
      appliedSequence: sequence,
      lagMessages: Math.max(0, this.stream.lastSequence - sequence),
      lagMs: this.lagMs,
      isCaughtUp: this.isServing,
    };
    return {
      ...!cluster.isCaughtUp && { error: `Not serving: ${this.explain()}.` },
      ...store.stats(),
      cluster,
    };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.stop(new Error("the node is stopping"));
    await this.stream.connection.close();
    await Promise.all(this.loops);
    await this.follower.replica.store.close();
  }

  private get lagMs(): number {
    return performance.now() - (this.proposer.confirmedAtMs ?? this.startedAtMs);
  }

  private beat(): void {
    const { isServing, proposer, options: { onNotice } } = this;
    proposer.beat();
    if (this.wasServing === !isServing) {
      onNotice(isServing ? "Serving again." : `Not serving: ${this.explain()}.`);
    }
    if (proposer.confirmedAtMs !== undefined) this.wasServing = isServing;
  }

  private explain(): string {
    const { signal } = this.stopping, { hindrance, replica } = this.follower;
    if (signal.aborted) return signal.reason.message.replace(/\.$/, "");
    if (hindrance) return hindrance;
    const behind = this.stream.lastSequence - replica.position.sequence;
    // The library says so whenever no server answers.
    const detail = this.problem
      ? ` (${this.problem.replace(/jetstream is not enabled/i, "no leader")})`
      : "";
    return behind > 0 && !this.problem
      ? `this node has yet to catch up with ${behind} messages`
      : `the cluster "${this.options.cluster}" has no quorum, or this node cannot follow it${detail}`;
  }

  private async publish(proposal: Proposal): Promise<void> {
    const { need, replica: { forks, position } } = this.follower;
    const { subject, sequence: applied, history } = position;
    // A history that is about to be replaced takes no side in a dispute.
    const past = need || forks.isOutvoted ? { applied: 0, history: 0 } : { applied, history };
    const bytes = encodeMessage({ ...proposal, ...past });
    const sequence = await this.stream.publish(subject, bytes).catch((error) => {
      this.problem = error.message;
      throw error;
    });
    if (sequence > applied) return;
    // A leader that was frozen may answer from its past, until it learns that it has been replaced.
    await this.pause(STALE_LEADER_MS);
    const last = await this.stream.lastStored();
    const problem = `it has applied ${applied} messages, but the stream has gone back to ${
      Math.min(last, sequence)
    }`;
    if (last < applied) this.stop(new Diverged(problem));
    else throw new Error(problem);
  }

  private async keepUp(hasSeed: boolean, bucket: Bucket): Promise<void> {
    const { follower, proposer, checkpointer } = this;
    if (follower.need) {
      if (await follower.restore()) return;
      // Ever less often, since the fault may be this node's own disk.
      if (Number.isInteger(Math.log2(++this.failedRestores))) proposer.flagsOnce = NEEDS_CHECKPOINT;
      return await this.pause(CHECKPOINT_RETRY_MS);
    }
    this.failedRestores = 0;
    // No write is acknowledged before the data beneath it is on a quorum too.
    if (hasSeed && follower.replica.position.sequence === 0 && (await bucket.list()).length === 0) {
      await checkpointer.make(follower.replica);
    }
    await follower.follow((message, outcomes) => {
      this.problem = undefined;
      if (follower.hindrance) proposer.endWatches(follower.hindrance);
      checkpointer.note(message, follower.replica.position.timeMs, this.isServing);
      if (message.session === proposer.session) proposer.noteApplied(message, outcomes);
    }, this.stopping.signal);
  }

  private async trim(bucket: Bucket): Promise<void> {
    try {
      // Long before it is needed, since it cannot be created while a server is down.
      await bucket.open();
      await this.checkpointer.makeIfDue(this.follower.replica);
    } catch (error) {
      if (this.stopping.signal.aborted) return;
      this.options.onNotice(
        `Cannot store a checkpoint, and will try again: ${(error as Error).message}`,
      );
      await this.pause(CHECKPOINT_RETRY_MS);
    }
  }

  /** Does `work` again and again, with pauses. A failure that no retry can overcome stops the node. */
  private async repeat(pauseMs: number, work: () => unknown): Promise<void> {
    while (!this.stopping.signal.aborted) {
      try {
        await work();
      } catch (error) {
        if (isLasting(error)) this.stop(error);
        this.problem = (error as Error).message;
      }
      await this.pause(pauseMs);
    }
  }

  private pause(durationMs: number): Promise<void> {
    return sleep(durationMs, undefined, { signal: this.stopping.signal }).catch(() => {});
  }

  private stop(reason: Error): void {
    this.stopping.abort(reason);
    this.proposer.stop(this.explain());
    this.fail(reason);
  }
}

function isLasting(error: unknown): error is AmethystError {
  return error instanceof LastingError || (error instanceof AmethystError && error.code !== "IO");
}
