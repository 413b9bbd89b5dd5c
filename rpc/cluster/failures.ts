import { AmethystError } from "../../engine/errors.ts";

/** The node's data and the stream have different pasts. No retry can help, and it must not serve. */
export class Diverged extends AmethystError {
  constructor(reason: string) {
    super(
      "CORRUPTION",
      `This node has stopped, and its directory is as it was: ${reason}. To join the cluster as it is now, start the node with a new --dir.`,
    );
  }
}

/** Rejects if `work` takes longer. Some calls of the NATS libraries wait for ever for a lost server. */
export async function within<Result>(limitMs: number, work: Promise<Result>): Promise<Result> {
  const { promise, reject } = Promise.withResolvers<never>();
  const timer = setTimeout(
    () => reject(new Error(`NATS did not answer in ${limitMs} ms`)),
    limitMs,
  );
  Deno.unrefTimer(timer);
  try {
    return await Promise.race([work, promise]);
  } finally {
    clearTimeout(timer);
  }
}
