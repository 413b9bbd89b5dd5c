/** What Amethyst has to reach, mostly as ratios to what was measured beside it. */
import { atLeast, atMost, type Target } from "../../report/target.ts";
import { cacheBytesOf, MIB, type RowName, ROWS } from "../rows/catalog.ts";
import { type StoreName, STORES } from "../stores/catalog.ts";
import type { Medians } from "./medians.ts";

const AGAINST_PEERS: [RowName, number, StoreName][] = [
  ["random-writes", 3, "classic-level"],
  ["random-writes", 1.5, "rocksdb"],
  ["load", 1, "lmdb"],
  ["put", 4, "classic-level"],
  ["get-warm", 1.5, "lmdb"],
  ["get-warm", 2.5, "classic-level"],
  ["get-small-cache", 0.75, "classic-level"],
  ["get-small-cache", 1.3, "rocksdb"],
  ["scan", 3, "classic-level"],
  ["get-missing", 2, "classic-level"],
  ["short-scans", 2, "classic-level"],
  ["put-and-scan", 2, "classic-level"],
];

const AGAINST_ITSELF: [RowName, number, RowName, string][] = [
  ["synced-64", 20, "synced-1", "one writer"],
  ["grpc-get", 0.85, "grpc-empty", "an empty handler"],
  ["grpc-batch", 15, "grpc-put", "unary Put"],
  ["grpc-scan", 15, "grpc-get", "unary Get"],
];

/** The one being written and two that wait for their flush, at the default size. */
const MEMTABLES_BYTES = 3 * 32 * MIB;
const OTHER_MEMORY_BYTES = 250e6;

export function speedTargets(medians: Medians): Target[] {
  return [
    ...AGAINST_PEERS.map(([row, bound, peer]) => {
      const ratio = medians.of(row) / medians.of(row, peer);
      return atLeast(ROWS[row].title, ratio, bound, `× ${STORES[peer].title}`);
    }),
    ...AGAINST_ITSELF.map(([row, bound, other, name]) =>
      atLeast(ROWS[row].title, medians.of(row) / medians.of(other), bound, `× ${name}`)
    ),
    ...(["latency-put", "latency-batch"] as const).map((row) => {
      const blockMs = medians.of(row, "amethyst", "longest_block_ms");
      return atMost(ROWS[row].title, blockMs, 25, " ms of blocked event loop");
    }),
  ];
}

/** `standard` has the runs at a million keys, when these are of another size. */
export function scaleTargets(medians: Medians, standard: Medians | undefined): Target[] {
  const openMs = medians.of("get-small-cache", "amethyst", "open_ms");
  const memory = (["random-writes", "load", "get-small-cache"] as const).map((row) => {
    const boundMib = Math.floor((cacheBytesOf(row) + MEMTABLES_BYTES + OTHER_MEMORY_BYTES) / MIB);
    const peakMib = medians.of(row, "amethyst", "peak_memory_bytes") / MIB;
    return atMost(ROWS[row].title, peakMib, boundMib, " MiB: cache, three memtables and 250 MB");
  });
  const rates = (["random-writes", "load", "get-small-cache"] as const).flatMap((row) => {
    if (!standard) return [];
    return atLeast(
      ROWS[row].title,
      medians.of(row) / standard.of(row),
      0.5,
      "× the rate at 1M keys",
    );
  });
  return [...memory, atMost("Open after a clean close", openMs, 500, " ms"), ...rates];
}
