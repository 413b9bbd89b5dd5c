/** Small objects under tuple keys, through the API of Deno KV. Both stores sync each commit. */
import { perSecond, repeatFor, WARM_UP_SHARE } from "../../rate.ts";
import { Random } from "../../workloads/random.ts";
import type { Peer } from "../stores/peer.ts";
import { entriesAt, type Job, type Measure } from "./job.ts";
import { stopWriteClock } from "./write_clock.ts";

const STANDARD_USERS = 100_000;
/** Deno KV takes at most 1,000 mutations at once, and lists at most 500 entries. */
const BATCH_USERS = 500;

interface User {
  id: number;
  name: string;
  email: string;
  active: boolean;
  score: number;
  joined: Date;
  tags: string[];
}

export function typedSets(callers: number): Measure {
  return async (peer, job) => {
    const random = new Random(job.seed);
    const set = (): Promise<unknown> => {
      const id = random.below(usersOf(job));
      return peer.kv!.set(["users", id], userOf(id));
    };
    await repeatFor(job.seconds * WARM_UP_SHARE, callers, set);
    const startMs = performance.now();
    return await stopWriteClock(peer, job, await repeatFor(job.seconds, callers, set), startMs);
  };
}

export function typedGets(callers: number): Measure {
  return onLoaded(callers, (kv, job, random) => {
    const id = random.below(usersOf(job));
    return kv.get<User>(["users", id]).then(({ value }) => check(value, id));
  }, () => 1);
}

export const typedList: Measure = onLoaded(1, async (kv, job) => {
  let id = 0;
  for await (const { value } of kv.list<User>({ prefix: ["users"] }, { batchSize: BATCH_USERS })) {
    check(value, id++);
  }
  if (id !== usersOf(job)) throw new Error(`A list gave ${id} entries.`);
}, usersOf);

function onLoaded(
  callers: number,
  read: (kv: Deno.Kv, job: Job, random: Random) => Promise<void>,
  entriesPerRead: (job: Job) => number,
): Measure {
  return async (peer, job, reopen) => {
    await load(peer, job);
    const reopened = await reopen(), random = new Random(job.seed);
    const step = (): Promise<void> => read(reopened.kv!, job, random);
    try {
      await repeatFor(job.seconds * WARM_UP_SHARE, callers, step);
      const startMs = performance.now();
      return {
        per_sec: perSecond(
          await repeatFor(job.seconds, callers, step) * entriesPerRead(job),
          startMs,
        ),
      };
    } finally {
      await reopened.close();
    }
  };
}

async function load(peer: Peer, job: Job): Promise<void> {
  for (let id = 0; id < usersOf(job);) {
    const batch = peer.kv!.atomic();
    do batch.set(["users", id], userOf(id)); while (++id % BATCH_USERS !== 0 && id < usersOf(job));
    await batch.commit();
  }
  await peer.close();
}

function usersOf({ keys }: Job): number {
  return entriesAt(keys, STANDARD_USERS);
}

function userOf(id: number): User {
  const [name, email] = [`User ${id}`, `user${id}@example.com`];
  return {
    id,
    name,
    email,
    active: id % 3 > 0,
    score: id / 7,
    joined: new Date(id * 1e6),
    tags: ["a", "b"],
  };
}

function check(user: User | null, id: number): void {
  if (user?.id !== id || user.joined.getTime() !== id * 1e6) {
    throw new Error(`User ${id} read back wrong.`);
  }
}
