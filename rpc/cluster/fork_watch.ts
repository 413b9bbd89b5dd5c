/**
 * Notices when nodes have read different messages at one sequence. That is a fault of JetStream, whose
 * replicas in old versions can come to differ when a server has been frozen.
 *
 * Each message says what history its sender had. A node gives way if a sender with another history had
 * read the last message that agreed with this node's, and had not given way itself. So of two sides only
 * one does, and a node that is catching up always does.
 */

import type { Message } from "./message.ts";
import type { Position } from "./position.ts";

/** A sender that is further behind than this is not listened to. */
const REMEMBERED_MESSAGES = 1024;

/** The node's history is not the one that the others go on with. */
export class Forked extends Error {}

export class ForkWatch {
  /** By sequence. */
  private readonly histories = new Map<number, number>();
  private agreedAtSequence = 0;

  /** Takes the message that follows `position`, before it is applied. */
  check({ sequence, history }: Position, message: Message): void {
    this.histories.set(sequence, history).delete(sequence - REMEMBERED_MESSAGES);
    const own = this.histories.get(message.applied);
    if (own === message.history) this.agreedAtSequence = sequence + 1;
    else if (own !== undefined && message.applied >= this.agreedAtSequence) {
      throw new Forked(`another node has read other messages up to number ${message.applied}`);
    }
  }
}
