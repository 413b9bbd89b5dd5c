import { invalidArgument } from "../engine/errors.ts";
import { systemClock } from "../engine/io/clock.ts";
import { openIn, systemEnvironment } from "../engine/open.ts";
import { Replication } from "../engine/replication.ts";
import type { Options, Store } from "../engine/types.ts";

/** Like `open`, which for a writer would take the directory out of its cluster, in silence. */
export async function openUnlessNode(directory: string, options: Options): Promise<Store> {
  const replication = new Replication();
  const isNode = (): boolean => replication.position.length > 0;
  // No merge may go by this machine's clock before the store is refused.
  const clock = { ...systemClock, settledMs: () => isNode() ? 0 : systemClock.nowMs() };
  const store = await openIn({ ...systemEnvironment(), clock, replication }, directory, options);
  if (options.follow || !isNode()) return store;
  await store.close();
  throw invalidArgument(
    `Cannot write to "${directory}": it is a node of a cluster. Use --server, or serve it without --nats to take it out.`,
  );
}
