/** Reduces `stats()` to what the page draws, which stays small however large the store is. */

import { Buffer } from "node:buffer";
import type { SegmentState, SegmentStats, Stats, Strategy } from "../../engine/types.ts";
import { differingLabels, keyLabel, withoutSuccessorByte } from "./key_label.ts";

const MAX_COLUMNS = 160;
const AXIS_LABELS = 4;

/** The segments over one key range, newest first. */
type Stack = SegmentStats[];

/** One column of the map: a key range, or several neighbouring ones in a large store. */
export interface Column {
  minKey: string;
  maxKey: string;
  ranges: number;
  /** The share of those ranges whose oldest segment, which sets their rule, is leveled. */
  leveledShare: number;
  bytes: number;
  /** The window's figures, per range, so that a short last column does not look cold. */
  reads: number;
  writes: number;
  /** The tallest stack among the ranges, oldest first. */
  stack: { state: SegmentState; bytes: number }[];
}

/** One reading for the page. */
export interface Report extends Omit<Stats, "segments" | "recentSwitches"> {
  atMs: number;
  segmentCount: number;
  columns: Column[];
  /** Each label starts at the left edge of the first of its columns. */
  axis: { label: string; columns: number }[];
  /** Newest first. */
  recentSwitches: { atMs: number; to: Strategy; minKey: string; maxKey: string; reason: string }[];
}

export function toReport({ segments, recentSwitches, ...figures }: Stats, atMs: number): Report {
  const stacks = toStacks(segments);
  const rangesPerColumn = Math.ceil(stacks.length / MAX_COLUMNS);
  const columns: Column[] = [];
  for (let first = 0; first < stacks.length; first += rangesPerColumn) {
    columns.push(toColumn(stacks.slice(first, first + rangesPerColumn)));
  }
  return {
    ...figures,
    atMs,
    segmentCount: segments.length,
    columns,
    axis: toAxis(stacks.filter((_, index) => index % rangesPerColumn === 0).map(firstKey)),
    recentSwitches: recentSwitches.toReversed().map((record) => ({
      ...record,
      minKey: keyLabel(withoutSuccessorByte(record.minKey)),
      maxKey: keyLabel(record.maxKey),
    })),
  };
}

/** A stack's segments are listed together, and each counts the others as its overlaps. */
function toStacks(segments: SegmentStats[]): Stack[] {
  const stacks: Stack[] = [];
  for (let first = 0; first < segments.length; first += segments[first].overlaps + 1) {
    stacks.push(segments.slice(first, first + segments[first].overlaps + 1));
  }
  return stacks;
}

function firstKey(stack: Stack): Uint8Array {
  return withoutSuccessorByte(stack.map(({ minKey }) => minKey).sort(Buffer.compare)[0]);
}

function toAxis(columnKeys: Uint8Array[]): Report["axis"] {
  const step = Math.ceil(columnKeys.length / AXIS_LABELS);
  return differingLabels(columnKeys.filter((_, index) => index % step === 0))
    .map((label, index) => ({ label, columns: Math.min(step, columnKeys.length - index * step) }));
}

function toColumn(stacks: Stack[]): Column {
  const segments = stacks.flat();
  const tallest = stacks.reduce((best, stack) => stack.length > best.length ? stack : best);
  const mean = (measure: (oldest: SegmentStats) => number): number =>
    stacks.reduce((sum, stack) => sum + measure(stack.at(-1)!), 0) / stacks.length;
  return {
    minKey: keyLabel(firstKey(stacks[0])),
    maxKey: keyLabel(stacks.at(-1)!.map(({ maxKey }) => maxKey).sort(Buffer.compare).at(-1)!),
    ranges: stacks.length,
    leveledShare: mean(({ strategy }) => strategy === "leveled" ? 1 : 0),
    bytes: segments.reduce((sum, { bytes }) => sum + bytes, 0),
    reads: mean(({ reads }) => reads),
    writes: mean(({ writes }) => writes),
    stack: tallest.toReversed().map(({ state, bytes }) => ({ state, bytes })),
  };
}
