/**
 * Notices when nodes have read different messages at one sequence. That is a fault of JetStream, whose
 * replicas in old versions can come to differ when a server has been frozen.
 *
 * Each message says what history its sender had. One with another history opens a dispute, during
 * which the node serves nothing, and counts the senders on each side. After a round, the larger side
 * goes on and the smaller gives way. A tie starts another round.
 */

import type { Message } from "./message.ts";
import type { Position } from "./position.ts";

/** A sender that is further behind than this is not listened to. */
const REMEMBERED_MESSAGES = 1024;
/** Long enough for several heartbeats from each node. */
const ROUND_MS = 3000;
/** No more of a silence counts, or an election could end a round before anyone else has been heard. */
const LONGEST_PAUSE_MS = 500;

interface Round {
  /** The histories differ from here on, if not before. */
  fromSequence: number;
  elapsedMs: number;
  /** Sessions. */
  ours: Set<number>;
  theirs: Set<number>;
}

export class ForkWatch {
  isOutvoted = false;
  /** By sequence. */
  private readonly histories = new Map<number, number>();
  private round: Round | undefined;
  /** A sender that has yet to read this far has yet to learn that it lost. */
  private wonAtSequence = 0;
  private lastTimeMs = 0;

  get isDisputed(): boolean {
    return this.round !== undefined;
  }

  /** Takes the message that follows `position`, and the time that the stream gave it. */
  check({ sequence, history }: Position, message: Message, timeMs: number): void {
    const pauseMs = Math.min(LONGEST_PAUSE_MS, Math.abs(timeMs - this.lastTimeMs));
    this.lastTimeMs = timeMs;
    this.histories.set(sequence, history).delete(sequence - REMEMBERED_MESSAGES);
    const { applied, session } = message, own = this.histories.get(applied);
    const differs = own !== undefined && own !== message.history && applied > this.wonAtSequence;
    if (differs) this.dispute(applied);
    const { round } = this;
    if (round === undefined || this.isOutvoted) return;
    // A sender that has given way takes back its vote, or both sides could lose.
    if (applied === 0) [round.ours, round.theirs].forEach((side) => side.delete(session));
    else if (differs) round.theirs.add(session);
    else if (own === message.history && applied >= round.fromSequence) round.ours.add(session);
    if ((round.elapsedMs += pauseMs) >= ROUND_MS) this.decide(round, sequence);
  }

  /** Notes that there is another history up to `sequence`. */
  dispute(sequence: number): void {
    this.round ??= { fromSequence: sequence, elapsedMs: 0, ours: new Set(), theirs: new Set() };
    this.round.fromSequence = Math.min(this.round.fromSequence, sequence);
  }

  private decide({ ours, theirs, fromSequence }: Round, sequence: number): void {
    this.isOutvoted = theirs.size > ours.size;
    this.round = undefined;
    if (ours.size > theirs.size) this.wonAtSequence = sequence;
    else this.dispute(fromSequence);
  }
}
