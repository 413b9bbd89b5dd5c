/** Gets a connection for whoever needs one. It dials only while somebody waits, and each endpoint in turn. */

import { isOutOfService } from "../failures.ts";
import { grpc } from "../grpc.ts";
import type { Endpoint } from "./channel.ts";
import { Lease } from "./lease.ts";
import { silenceStatus } from "./silence.ts";

const FIRST_BACKOFF_MS = 50;
/** An attempt with no result by then is joined by another. It is not ended: it may just be slow. */
export const REDIAL_MS = 1_000;

/** How long a caller waits for a connection. */
interface Patience {
  /** Until then, an attempt that fails is not the end. */
  retryMs: number;
  /** Then the wait ends, whatever is under way. */
  limitMs: number;
}

interface Waiter {
  readonly retriesUntilMs: number;
  /** However impatient, it waits until each of these has failed. */
  readonly untried: Set<Endpoint>;
  succeed(lease: Lease): void;
  fail(reason: unknown): void;
}

export class Dialer {
  readonly #endpoints: readonly Endpoint[];
  readonly #silenceMs: number;
  readonly #attempts = new Set<Lease>();
  readonly #waiters = new Set<Waiter>();
  #lease: Lease | undefined;
  #nextAttempt: ReturnType<typeof setTimeout> | undefined;
  #attemptCount = 0;
  #backoffMs = FIRST_BACKOFF_MS;
  #lastFailure: grpc.StatusObject | undefined;

  constructor(endpoints: readonly Endpoint[], silenceMs: number) {
    this.#endpoints = endpoints;
    this.#silenceMs = silenceMs;
  }

  /** The connection, if there is one that takes calls. */
  get lease(): Lease | undefined {
    return this.#lease?.takesCalls ? this.#lease : undefined;
  }

  /** Resolves to a new connection. Rejects with a status, or with the signal's reason. */
  dial({ retryMs, limitMs }: Patience, signal?: AbortSignal): Promise<Lease> {
    this.#lease?.retire();
    this.#lease = undefined;
    const { promise, resolve, reject } = Promise.withResolvers<Lease>();
    const leave = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
      this.#waiters.delete(waiter);
    };
    const waiter: Waiter = {
      retriesUntilMs: performance.now() + retryMs,
      untried: new Set(this.#endpoints),
      succeed: (lease) => (leave(), resolve(lease)),
      fail: (reason) => (leave(), reject(reason)),
    };
    const abort = (): void => waiter.fail(signal!.reason);
    const timer = setTimeout(
      () => waiter.fail(this.#lastFailure ?? silenceStatus(limitMs)),
      limitMs,
    );
    signal?.addEventListener("abort", abort);
    this.#waiters.add(waiter);
    if (this.#nextAttempt === undefined) this.#attempt();
    return promise;
  }

  /** Disconnects. Nobody may be waiting. */
  close(): void {
    this.#stopDialling();
    this.#lease?.destroy();
  }

  #attempt(): void {
    const endpoint = this.#endpoints[this.#attemptCount++ % this.#endpoints.length];
    const lease = new Lease(endpoint, this.#silenceMs);
    this.#attempts.add(lease);
    // The second comes early enough for the least patient caller.
    this.#attemptAfter(this.#attempts.size === 1 ? REDIAL_MS / 2 : REDIAL_MS);
    lease.open().then(
      () => this.#attempts.delete(lease) && this.#succeed(lease),
      (status) => this.#attempts.delete(lease) && this.#fail(lease, endpoint, status),
    );
  }

  #attemptAfter(delayMs: number): void {
    clearTimeout(this.#nextAttempt);
    this.#nextAttempt = setTimeout(() => {
      if (this.#waiters.size > 0) return this.#attempt();
      this.#rest();
    }, delayMs);
    Deno.unrefTimer(this.#nextAttempt);
  }

  #succeed(lease: Lease): void {
    this.#stopDialling();
    this.#lease = lease;
    for (const waiter of this.#waiters) waiter.succeed(lease);
  }

  #fail(lease: Lease, endpoint: Endpoint, status: grpc.StatusObject): void {
    lease.retire();
    // A node that says why it cannot serve tells more than one that is down.
    if (!this.#lastFailure || !isOutOfService(this.#lastFailure) || isOutOfService(status)) {
      this.#lastFailure = status;
    }
    const isFinal = status.code === grpc.status.UNAUTHENTICATED;
    const nowMs = performance.now();
    for (const waiter of this.#waiters) {
      waiter.untried.delete(endpoint);
      const hasGivenUp = nowMs >= waiter.retriesUntilMs && waiter.untried.size === 0;
      if (isFinal || hasGivenUp) waiter.fail(isFinal ? status : this.#lastFailure);
    }
    if (this.#waiters.size === 0) this.#backoffMs = FIRST_BACKOFF_MS;
    // Uneven, so that the clients of a server that restarts do not all come back at once.
    this.#attemptAfter(this.#backoffMs * (1 - Math.random() / 4));
    this.#backoffMs = Math.min(2 * this.#backoffMs, REDIAL_MS);
  }

  #stopDialling(): void {
    for (const attempt of this.#attempts) attempt.destroy();
    this.#attempts.clear();
    this.#rest();
  }

  #rest(): void {
    clearTimeout(this.#nextAttempt);
    this.#nextAttempt = undefined;
    this.#backoffMs = FIRST_BACKOFF_MS;
    this.#lastFailure = undefined;
  }
}
