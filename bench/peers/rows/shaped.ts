/** Ways to measure a store on the data of a shape. */
import { Buffer } from "node:buffer";
import { perSecond, rateOf } from "../../rate.ts";
import { Dataset } from "../shapes/dataset.ts";
import { Lookups } from "../shapes/lookups.ts";
import type { Pair } from "../stores/peer.ts";
import type { Measure } from "./job.ts";
import { checkScan } from "./operations.ts";
import { stopWriteClock } from "./write_clock.ts";

const BEFORE_EVERY_KEY = Buffer.from([0]);

/** Every entry once, in a random order. The shape's other rows read what it leaves. */
export function shapedWrites(batchEntries: number): Measure {
  return async (peer, job) => {
    const dataset = new Dataset(job.datasetPath);
    const startMs = performance.now();
    for (let place = 0; place < dataset.count;) {
      const pairs: Pair[] = [];
      for (; pairs.length < batchEntries && place < dataset.count; place++) {
        pairs.push({ key: dataset.key(place), value: dataset.value(place) });
      }
      await peer.batch(pairs, false);
    }
    return stopWriteClock(peer, job, dataset.count, startMs);
  };
}

export const shapedGets: Measure = async (peer, job) => {
  const lookups = new Lookups(new Dataset(job.datasetPath), job.seed);
  return { per_sec: await rateOf(job.seconds, () => lookups.get(peer)) };
};

/** Reads every key first, by gets, because not every store's scans fill its cache. */
export const cachedGets: Measure = async (peer, job, reopen) => {
  const dataset = new Dataset(job.datasetPath);
  for (let place = 0; place < dataset.count; place++) await peer.get(dataset.key(place));
  return shapedGets(peer, job, reopen);
};

export const shapedScan: Measure = async (peer, job) => {
  const dataset = new Dataset(job.datasetPath);
  const expected = { entries: dataset.count, valueBytes: dataset.totalValueBytes() };
  await peer.scan(BEFORE_EVERY_KEY, Math.ceil(dataset.count / 20));
  const startMs = performance.now();
  const scanned = await peer.scan(BEFORE_EVERY_KEY, dataset.count + 1);
  const rate = perSecond(dataset.count, startMs);
  checkScan(scanned, expected);
  return { per_sec: rate };
};
