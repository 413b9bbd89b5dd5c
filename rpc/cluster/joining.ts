/** Finds or creates a cluster's stream, and decides whether a directory may be one of its nodes. */

import { setTimeout as sleep } from "node:timers/promises";
import { AmethystError, invalidArgument } from "../../engine/errors.ts";
import { type Contents, contentsOf } from "./directory.ts";
import { firstPosition } from "./position.ts";
import { Replica } from "./replica.ts";
import { clusterOf, type Identity, newSubject, type Stream } from "./stream.ts";
import type { NodeOptions } from "./types.ts";

const RETRY_MS = 250;
/** JetStream's code for replicas that are asked of a server with no cluster. */
const NOT_CLUSTERED = 10074;

/** What can be told without NATS. */
export function checkCluster({ directory, cluster }: NodeOptions, { position }: Contents): void {
  if (!position?.sequence || clusterOf(position.subject) === cluster) return;
  throw refusal(
    directory,
    cluster,
    `it belongs to the cluster "${clusterOf(position.subject)}". Check --cluster`,
  );
}

/** Whether it has nothing that a cluster could contradict. */
export function isBlank({ position, hasKeys }: Contents): boolean {
  return !hasKeys && !position?.sequence;
}

export async function join(
  stream: Stream,
  options: NodeOptions,
  contents: Contents,
): Promise<Identity> {
  const { directory, cluster, quorumTimeoutMs } = options;
  const isMember = Boolean(contents.position?.sequence);
  let problem: Error | undefined;
  for (
    const endMs = performance.now() + quorumTimeoutMs;
    performance.now() < endMs;
    await sleep(RETRY_MS)
  ) {
    try {
      problem = undefined;
      const identity = await stream.identify();
      if (identity !== undefined) return admit(identity, options, contents);
      // A member waits, since servers that are restarting may not know their streams yet.
      if (!isMember) return await create(stream, options, contents);
    } catch (error) {
      if (error instanceof AmethystError) throw error;
      if ((error as { code?: number }).code === NOT_CLUSTERED) {
        throw invalidArgument(
          "Cannot create the stream: NATS is a single server. Give --replicas 1.",
        );
      }
      problem = error as Error;
    }
  }
  if (problem === undefined) {
    throw refusal(
      directory,
      cluster,
      "the stream that it followed is gone. Check --nats. To seed a new cluster with this data, first serve it once without --nats",
    );
  }
  // It can serve local reads meanwhile, and checks the stream with each message.
  if (isMember) return { subject: contents.position!.subject, isSeeded: false };
  throw new AmethystError(
    "IO",
    `Cannot join the cluster "${cluster}": JetStream is not enabled, or has no quorum (${problem.message}).`,
    { cause: problem },
  );
}

/** Looks again, now that the directory is locked. A blank one begins at the start of the stream. */
export async function adopt(
  replica: Replica,
  subject: string,
  options: NodeOptions,
): Promise<void> {
  const contents = await contentsOf(replica);
  admit({ subject, isSeeded: false }, options, contents);
  if (isBlank(contents)) replica.position = firstPosition(subject);
}

function admit(
  identity: Identity,
  { directory, cluster }: NodeOptions,
  contents: Contents,
): Identity {
  if (isBlank(contents) || contents.position?.subject === identity.subject) return identity;
  throw refusal(
    directory,
    cluster,
    contents.position?.sequence
      ? "it followed another stream of that name. Give a new --dir"
      : "it holds keys, and has been opened for writing outside that cluster. Give a new --dir, or seed a new --cluster",
  );
}

async function create(stream: Stream, options: NodeOptions, contents: Contents): Promise<Identity> {
  // An earlier attempt may yet succeed, so its subject is kept.
  const tried = contents.position?.subject;
  const subject = tried && contents.hasKeys && clusterOf(tried) === options.cluster
    ? tried
    : newSubject(options.cluster);
  const identity = { subject, isSeeded: contents.hasKeys };
  if (identity.isSeeded) {
    // First, so that after a crash the stream does not wait for a seed that would be refused.
    await using replica = await Replica.open(options.directory, options.engine);
    contents.position = replica.position = firstPosition(identity.subject);
    await replica.settle();
  }
  await stream.create(identity, options.replicas);
  return identity;
}

function refusal(directory: string, cluster: string, reason: string): Error {
  return invalidArgument(`Cannot use "${directory}" in the cluster "${cluster}": ${reason}.`);
}
