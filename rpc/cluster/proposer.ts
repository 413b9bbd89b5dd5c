/**
 * Puts a node's calls into the stream, and answers each when its message has come back and been
 * applied. One message is on its way at a time, and calls that arrive meanwhile share the next. So a
 * session's numbers rise in the stream, and every node can tell a repeat by its number alone.
 */

import { setTimeout as sleep } from "node:timers/promises";
import { MIB } from "../../engine/limits.ts";
import { outOfService } from "../failures.ts";
import { type Command, encodeCommands, type Message } from "./message.ts";
import type { Outcome } from "./replica.ts";

/** Time is counted in ticks, so that a node that was frozen does not blame the cluster. */
export const TICK_MS = 250;
const HEARTBEAT_TICKS = 4;
const RETRY_MS = 50;
/** More than a command's method and length take. */
const COMMAND_OVERHEAD_BYTES = 8;
const MOST_WAITING_BYTES = 1024 * MIB;

export type Proposal = Omit<Message, "applied" | "history">;

export interface Publisher {
  readonly mostBodyBytes: number;
  publish(message: Proposal): Promise<void>;
}

interface Call extends PromiseWithResolvers<Outcome> {
  /** Missing for a read, which needs only that some later message comes back. */
  command?: Command;
}

interface Sent {
  calls: Call[];
  sentAtMs: number;
  tick: number;
}

export class Proposer {
  readonly session: number = crypto.getRandomValues(new Uint8Array(6)).reduce(
    (sum, byte) => sum * 256 + byte,
    0,
  );
  /** Sent with every message, and only with the next. */
  flags = 0;
  flagsOnce = 0;
  /** When the last message that has come back was sent. */
  confirmedAtMs: number | undefined;
  private waiting: Call[] = [];
  private waitingBytes = 0;
  private readonly sent = new Map<number, Sent>();
  private aborter = new AbortController();
  private isSending = false;
  private number = 0;
  private tick = 0;
  private sentAtTick = -Infinity;
  private heardAtTick = 0;
  private readonly limitTicks: number;

  /** `explain` says why nothing comes back. */
  constructor(
    private readonly publisher: Publisher,
    timeoutMs: number,
    private readonly explain: () => string,
  ) {
    this.limitTicks = Math.ceil(timeoutMs / TICK_MS);
  }

  /** Aborts the next time that watches are ended. */
  get outage(): AbortSignal {
    return this.aborter.signal;
  }

  /** Without a command, it resolves once all that was in the stream before the call has been applied. */
  submit(command?: Command): Promise<Outcome> {
    const call = { ...Promise.withResolvers<Outcome>(), command };
    if (this.tick - this.heardAtTick > this.limitTicks) {
      this.fail([call], this.explain(), false);
    } else if (this.waitingBytes > MOST_WAITING_BYTES) {
      this.fail(
        [call],
        `${MOST_WAITING_BYTES / MIB} MiB of writes are waiting for the stream already`,
        false,
      );
    } else {
      this.waiting.push(call);
      this.waitingBytes += bytesOf(call);
      this.send();
    }
    return call.promise;
  }

  /** Takes each message of this session once it has been applied, with the outcomes that it had. */
  noteApplied({ number }: Message, outcomes: Outcome[] | undefined): void {
    const sent = this.sent.get(number);
    if (sent === undefined) return;
    this.heardAtTick = sent.tick = this.tick;
    if (outcomes === undefined) return;
    this.confirmedAtMs = sent.sentAtMs;
    // Earlier messages that have not come back were passed over with a checkpoint.
    for (const [earlier, { calls }] of this.sent) {
      if (earlier > number) break;
      this.sent.delete(earlier);
      this.answer(calls, earlier === number ? outcomes : []);
    }
  }

  /** Call this every `TICK_MS`. */
  beat(): void {
    this.tick++;
    if (this.tick - this.heardAtTick > this.limitTicks) this.failCalls(this.explain());
    for (const [number, { calls, tick }] of this.sent) {
      if (this.tick - tick <= this.limitTicks) continue;
      this.fail(calls, this.explain(), true);
      this.sent.delete(number);
    }
    // A heartbeat moves the clock on, and shows whether the node is in touch.
    if (this.tick - this.sentAtTick >= HEARTBEAT_TICKS) this.send();
  }

  stop(reason: string): void {
    this.failCalls(reason);
    this.sent.clear();
    this.heardAtTick = -Infinity;
  }

  endWatches(reason: string): void {
    this.aborter.abort(outOfService(`Cannot go on with the watch: ${reason}.`));
    this.aborter = new AbortController();
  }

  private answer(calls: Call[], outcomes: Outcome[]): void {
    for (const read of calls.filter(({ command }) => !command)) read.resolve();
    for (const [index, write] of calls.filter(({ command }) => command).entries()) {
      if (index in outcomes) write.resolve(outcomes[index]);
      else this.fail([write], this.explain(), true);
    }
  }

  private failCalls(reason: string): void {
    this.endWatches(reason);
    this.fail(this.waiting.splice(0), reason, false);
    this.waitingBytes = 0;
    for (const { calls } of this.sent.values()) this.fail(calls, reason, true);
  }

  private fail(calls: Call[], reason: string, wasSent: boolean): void {
    const fate = wasSent ? "is in doubt: it may or may not have been applied" : "was not applied";
    for (const { command, reject } of calls) {
      reject(
        outOfService(
          command ? `Cannot write: ${reason}. The write ${fate}.` : `Cannot read: ${reason}.`,
        ),
      );
    }
  }

  private async send(): Promise<void> {
    if (this.isSending) return;
    this.isSending = true;
    do await this.sendMessage(this.takeCalls()); while (this.waiting.length > 0);
    this.isSending = false;
  }

  /** As many as fit a message, or else one. */
  private takeCalls(): Call[] {
    let count = 0, bytes = 0;
    for (const call of this.waiting) {
      if (bytes > 0 && bytes + bytesOf(call) > this.publisher.mostBodyBytes) break;
      bytes += bytesOf(call);
      count++;
    }
    this.waitingBytes -= bytes;
    return this.waiting.splice(0, count);
  }

  private async sendMessage(calls: Call[]): Promise<void> {
    const { session, publisher, publisher: { mostBodyBytes } } = this, number = ++this.number;
    const whole = encodeCommands(calls.flatMap(({ command }) => command ?? []));
    const parts = Math.max(1, Math.ceil(whole.length / mostBodyBytes));
    const flags = this.flags | this.flagsOnce;
    this.flagsOnce = 0;
    this.sent.set(number, {
      calls,
      sentAtMs: performance.now(),
      tick: this.sentAtTick = this.tick,
    });
    for (let part = 0; part < parts && this.sent.has(number);) {
      const body = whole.subarray(part * mostBodyBytes, (part + 1) * mostBodyBytes);
      try {
        await publisher.publish({ flags, session, number, part, parts, body });
        part++;
      } catch {
        await sleep(RETRY_MS);
      }
    }
  }
}

function bytesOf({ command }: Call): number {
  return command ? command.request.length + COMMAND_OVERHEAD_BYTES : 0;
}
