/** An application with four tables in one store. Sizes are for N = 1,000,000, and scale with N. */
import type { Eventually } from "../../peers/stores/peer.ts";
import type { ApplicationSetup, Plan, Stage } from "../phase.ts";
import { shuffle } from "../shuffle.ts";
import { scrambledZipfian } from "../zipf.ts";
import { Batch, BATCH_WRITES } from "./batch.ts";
import { Documents } from "./documents.ts";
import { Table } from "./table.ts";

/** Rows for each of N, and the bytes of each value. */
const TABLES = {
  catalogue: { rows: 0.3, valueBytes: 400 },
  event: { rows: 2.45, valueBytes: 800 },
  feed: { rows: 0.5, valueBytes: 200 },
  session: { rows: 0.1, valueBytes: 400 },
};
type TableName = keyof typeof TABLES;

/** The writes of one batch, by table. */
type WriteMix = Partial<Record<TableName, number>>;
const USUAL_WRITES = { event: 88, session: 10, feed: 2 };
const BULK_WRITES = { event: 50, catalogue: 44, session: 5, feed: 1 };

const FEED_POSTS = 10;
/** The other reads are gets from the catalogue. */
const FEED_SHARE_OF_READS = 0.8;
const REPORT_ROWS = 10;
const SESSION_TTL_MS = 10_000;
/** A session is written about this many times before it is left to expire. */
const SESSION_WRITES = 4;
const OPEN_SESSIONS_SHARE = 1 / 4;

export function app(setup: ApplicationSetup): Plan {
  const application = new Application(setup);
  const batches = application.tables.event.rows / USUAL_WRITES.event;
  return application.plan({ run: application.serve(batches, setup.readShare) });
}

export function dayNight(setup: ApplicationSetup): Plan {
  const application = new Application(setup);
  const batches = setup.keys / 100;
  const [night, day] = [application.bulkUpdate(1.25 * batches), application.report(batches / 2)];
  return application.plan({ night, day, night2: night, day2: day });
}

export class Application {
  readonly tables: Record<TableName, Table>;
  readonly #batch: Batch;
  readonly #documents: Documents;
  readonly #nextUser: () => number;
  readonly #nextProduct: () => number;
  readonly #nextRows: Record<TableName, () => number>;

  constructor(private readonly setup: Omit<ApplicationSetup, "readShare">) {
    const { peer, random, keys } = setup;
    const table = (name: TableName, rowsPerId = 1): Table =>
      new Table(peer, { name, rows: TABLES[name].rows * keys, rowsPerId });
    const { catalogue, event, feed, session } = this.tables = {
      catalogue: table("catalogue"),
      event: table("event"),
      feed: table("feed", FEED_POSTS),
      session: table("session"),
    };
    this.#batch = new Batch(peer);
    this.#documents = new Documents(random);
    this.#nextUser = scrambledZipfian(random, feed.rows / FEED_POSTS);
    this.#nextProduct = scrambledZipfian(random, catalogue.rows);
    const openSessions = Math.ceil(session.rows * OPEN_SESSIONS_SHARE);
    this.#nextRows = {
      catalogue: inRandomOrder(catalogue, (count) => count),
      event: inRandomOrder(event, (count) => count),
      feed: () => this.#nextUser() * FEED_POSTS + random.below(FEED_POSTS),
      session: inRandomOrder(
        session,
        (count) => Math.floor(count / SESSION_WRITES) + random.below(openSessions),
      ),
    };
  }

  /** The catalogue and the feeds are there before anything else. */
  load(): Stage[] {
    return (["catalogue", "feed"] as const)
      .map((name) => this.#batch.load(this.tables[name], () => this.#nextValue(name)));
  }

  /** The load, and then a phase for each of these. */
  plan(stages: Record<string, Stage>): Plan {
    const phases = Object.entries(stages).map(([name, stage]) => ({ name, stages: [stage] }));
    return {
      phases: [{ name: "load", stages: this.load() }, ...phases],
      regions: Object.values(this.tables),
    };
  }

  /** The usual traffic, of which `readShare` is scans of feeds and gets from the catalogue. */
  serve(batches: number, readShare: number): Stage {
    const reads = Math.round(BATCH_WRITES * readShare / (1 - readShare));
    return this.#stage(batches, USUAL_WRITES, reads, () => this.#browse());
  }

  /** The whole catalogue is rewritten in a random order, with few visitors. */
  bulkUpdate(batches: number): Stage {
    return this.#stage(batches, BULK_WRITES, 5, () => this.#browse());
  }

  /** The usual writes, and short scans from anywhere in the catalogue. */
  report(batches: number): Stage {
    const { tables: { catalogue }, setup: { random } } = this;
    const scan = (): Eventually<void> => catalogue.scan(random.below(catalogue.rows), REPORT_ROWS);
    return this.#stage(batches, USUAL_WRITES, BATCH_WRITES, scan);
  }

  #stage(batches: number, mix: WriteMix, reads: number, read: () => Eventually<void>): Stage {
    const steps = Math.ceil(batches);
    return {
      steps: steps * (1 + reads),
      operations: steps * (BATCH_WRITES + reads),
      step: (step) => step % (1 + reads) === 0 ? this.#write(mix) : read(),
    };
  }

  #write(mix: WriteMix): Eventually<unknown> {
    for (const [name, writes] of Object.entries(mix) as [TableName, number][]) {
      const ttlMs = name === "session" ? SESSION_TTL_MS : undefined;
      for (let i = 0; i < writes; i++) {
        this.#batch.add(this.tables[name], this.#nextRows[name](), this.#nextValue(name), ttlMs);
      }
    }
    return this.#batch.write();
  }

  #browse(): Eventually<void> {
    const { feed, catalogue } = this.tables;
    return this.setup.random.chance(FEED_SHARE_OF_READS)
      ? feed.scan(this.#nextUser() * FEED_POSTS, FEED_POSTS)
      : catalogue.get(this.#nextProduct());
  }

  #nextValue(name: TableName): Uint8Array {
    return this.#documents.next(TABLES[name].valueBytes);
  }
}

/** Each call gives the row that `placeOf` names, by the number of calls so far, in a shuffled table. */
function inRandomOrder({ rows }: Table, placeOf: (count: number) => number): () => number {
  const rowAt = shuffle(rows, 0);
  let count = 0;
  return () => rowAt(placeOf(count++) % rows);
}
