/**
 * Delivers messages at least once. A message stays in the store until its handler has ended, and only
 * memory knows that it is being handled. So after a crash it is simply due again.
 */

import { setImmediate } from "node:timers/promises";
import type { Bytes, ResultEntry } from "../mod.ts";
import { Alarm } from "./alarm.ts";
import type { Step } from "./commit.ts";
import { compare, concat, latin1 } from "./encoding/bytes.ts";
import { decodeMessage, dueAtMsOf, type Message } from "./encoding/layout.ts";
import { QUEUE_END, QUEUE_START } from "./encoding/layout.ts";
import { decodeValue } from "./encoding/values.ts";
import type { Storage } from "./storage/storage.ts";

/** As in Deno KV. */
const MOST_RUNNING = 100;
/** Messages may be large, so few are read ahead. */
const PAGE_MESSAGES = 16;
/** The clock may jump while a delayed message waits. */
const LONGEST_SLEEP_MS = 1000;

export type Handler = (value: unknown) => Promise<void> | void;

interface Listener {
  readonly handler: Handler;
  readonly ending: PromiseWithResolvers<void>;
}

export class Queue {
  /** A listener gets one more turn of the event loop, since its handler may be what led to `close`. */
  leaving: Promise<void> | undefined;
  /** They take turns, from the front. */
  private listeners: Listener[] = [];
  /** By the message's key. */
  private readonly running = new Map<string, Listener>();
  /** These leave `running` only between two pages, as a page may be older than their removal. */
  private finished: string[] = [];
  /** Each message before this is running. Reading from the start would step over every deleted one. */
  private from: Uint8Array = QUEUE_START;
  private readonly alarm = new Alarm();
  private isDispatching = false;

  constructor(
    private readonly storage: Storage,
    private readonly commit: (steps: Step[]) => Promise<unknown>,
  ) {}

  /** Resolves once `closing` has aborted, and rejects if the store fails. */
  listen(handler: Handler, closing: AbortSignal): Promise<void> {
    const listener = { handler, ending: Promise.withResolvers<void>() };
    this.listeners.push(listener);
    closing.addEventListener("abort", () => {
      this.listeners = this.listeners.filter((other) => other !== listener);
      this.leaving = setImmediate().then(() => {
        listener.ending.resolve();
        this.dismiss(listener);
      });
    });
    if (!this.isDispatching) this.dispatch();
    return listener.ending.promise;
  }

  noteEnqueued(key: Uint8Array): void {
    this.rewindTo(key);
    this.alarm.ring();
  }

  private rewindTo(key: Uint8Array): void {
    if (compare(key, this.from) < 0) this.from = key;
  }

  /** What it was handling is due again. */
  private dismiss(listener: Listener): void {
    this.listeners = this.listeners.filter((other) => other !== listener);
    for (const [name, owner] of this.running) if (owner === listener) this.running.delete(name);
    this.noteEnqueued(QUEUE_START);
  }

  private fail(listener: Listener, error: unknown): void {
    listener.ending.reject(error);
    this.dismiss(listener);
  }

  private async dispatch(): Promise<void> {
    this.isDispatching = true;
    while (this.listeners.length > 0) {
      try {
        const pauseMs = await this.dispatchPage();
        if (pauseMs > 0) await this.alarm.sleep(Math.min(pauseMs, LONGEST_SLEEP_MS));
      } catch (error) {
        for (const listener of this.listeners) this.fail(listener, error);
      }
    }
    this.isDispatching = false;
  }

  /** Returns how long it is until the next message can be delivered. */
  private async dispatchPage(): Promise<number> {
    for (const name of this.finished.splice(0)) this.running.delete(name);
    const limit = Math.min(PAGE_MESSAGES, MOST_RUNNING - this.running.size);
    if (limit === 0) return Infinity;
    let next = this.from;
    // So that whatever is enqueued meanwhile leaves its mark.
    this.from = QUEUE_END;
    try {
      const page = await this.storage.page({ start: next, end: QUEUE_END, reverse: false, limit });
      for (const entry of page) {
        const pauseMs = dueAtMsOf(entry.key) - Date.now();
        if (pauseMs > 0 || this.listeners.length === 0) return pauseMs;
        if (!this.running.has(latin1(entry.key))) this.deliver(entry);
        next = concat(entry.key, [0]);
      }
      return page.length === limit ? 0 : Infinity;
    } finally {
      this.rewindTo(next);
    }
  }

  private async deliver({ key, value }: ResultEntry): Promise<void> {
    const name = latin1(key), listener = this.listeners.shift()!;
    this.listeners.push(listener);
    this.running.set(name, listener);
    try {
      const steps = await attempt(listener.handler, decodeMessage(value));
      if (this.running.get(name) !== listener) return;
      await this.commit([{ type: "delete", key }, ...steps]);
      this.finished.push(name);
      this.alarm.ring();
    } catch (error) {
      this.fail(listener, error);
    }
  }
}

/** Returns what takes the message's place: nothing, a later attempt, or its undelivered keys. */
async function attempt(handler: Handler, message: Message): Promise<Step[]> {
  const { payload: value, backoffMs: [pauseMs, ...backoffMs], keysIfUndelivered } = message;
  try {
    await handler(decodeValue(value));
    return [];
  } catch (error) {
    console.error("Exception in queue handler", error);
  }
  return pauseMs === undefined
    ? keysIfUndelivered.map((key: Bytes) => ({ type: "set", key, value }))
    : [{ type: "enqueue", value, dueAtMs: Date.now() + pauseMs, backoffMs, keysIfUndelivered }];
}
