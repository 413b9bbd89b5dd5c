/** Keeps zones near a size that follows the store's, by cutting and joining them in the manifest. */

import { span } from "../keys/key_range.ts";
import { KIB, MIB } from "../limits.ts";
import type { TableCache } from "../cache/table_cache.ts";
import { Zone } from "./layout.ts";
import { middleKey } from "./survey.ts";
import { Traffic } from "./traffic.ts";
import type { ZoneEditor } from "./zone_editor.ts";

/** Enough zones to find a hot range, and to level it alone. */
const ZONES_WANTED = 64;
/** Zones are cut at twice their target, so this bounds what one merge has to take. */
const MAX_TARGET_BYTES = 16 * MIB;

export function minZoneBytes(memtableBytes: number): number {
  return Math.min(256 * KIB, memtableBytes / 2);
}

export function targetZoneBytes(storeBytes: number, leastBytes: number): number {
  return Math.max(leastBytes, Math.min(MAX_TARGET_BYTES, storeBytes / ZONES_WANTED));
}

export function cutOversized(
  zone: Zone,
  targetBytes: number,
  tables: TableCache,
  editor: ZoneEditor,
): Zone[] {
  const key = zone.bytes > 2 * targetBytes ? middleKey(tables, zone) : undefined;
  if (key === undefined) return [zone];
  return editor.cut(zone, [key]).flatMap((half) => cutOversized(half, targetBytes, tables, editor));
}

export function joinUndersized(
  zones: readonly Zone[],
  targetBytes: number,
  editor: ZoneEditor,
): Zone[] {
  const joined = [zones[0]];
  for (const zone of zones.slice(1)) {
    const both = join(joined[joined.length - 1], zone, targetBytes, editor);
    if (both === undefined) joined.push(zone);
    else joined[joined.length - 1] = both;
  }
  return joined;
}

/** Joining widens each segment, which must not bring back what its file holds next door. */
function join(left: Zone, right: Zone, targetBytes: number, editor: ZoneEditor): Zone | undefined {
  if (left.segments.length === 0 || right.segments.length === 0) {
    const [empty, other] = left.segments.length === 0 ? [left, right] : [right, left];
    if (!editor.isAbsentFrom(other, empty)) return undefined;
    return new Zone(span(left, right), other.segments, other.traffic);
  }
  const isAlike = left.bytes + right.bytes <= targetBytes && left.strategy === right.strategy &&
    left.segments.length === right.segments.length &&
    left.segments.every(({ file }, i) => file.id === right.segments[i].file.id);
  if (!isAlike) return undefined;
  const segments = left.segments.map((segment, i) => ({
    ...segment,
    bytes: segment.bytes + right.segments[i].bytes,
    entries: segment.entries + right.segments[i].entries,
    tombstones: segment.tombstones + right.segments[i].tombstones,
    hiddenBytes: segment.hiddenBytes + right.segments[i].hiddenBytes,
    overwrittenBytes: segment.overwrittenBytes + right.segments[i].overwrittenBytes,
  }));
  return new Zone(span(left, right), segments, Traffic.sum([left.traffic, right.traffic]));
}
